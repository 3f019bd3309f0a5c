"""Other programs read what evospec writes, and evospec reads what they write.

Usage: interchange.py EVOSPEC DATA, with the command and the folder of measured data.
"""

import gzip
import json
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nibabel
import nmrglue
import numpy as np
from nifti_mrs.nifti_mrs import NIFTI_MRS
from nifti_mrs.validator import validate_nifti_mrs
from numpy.testing import assert_allclose, assert_array_equal, assert_equal
from psims.controlled_vocabulary import OBOCache
from pyteomics import mzml

FORMATS = "cases/simulated/formats"
# Single voxels, a grid, coils, and series with a standard axis and with others.
FIDS = [
    "nmr/nifti-brain-7t-1h/metab.nii.gz",
    "nmr/nifti-water-coils/wref_raw.nii.gz",
    "nmr/philips-brain-3t-1h/svs.SDAT",
    "nmr/siemens-rda-brain-3t-1h/svs.rda",
    "cases/measured/residual.mrui",
    *(f"{FORMATS}/{name}" for name in ["bruker-ir", "csi3d.rda", "pseudo-t1.jdx", "ir-const-first.nii.gz"]),
    *(f"{FORMATS}/{name}.nii.gz" for name in ["h1", "h2", "mni", "nan", "s2n_lcm"]),
]
RUNS = ["chrom/lb12hl/LB12HL_AB.mzML.gz", "chrom/lb12hl/LB12HL_CD.mzML.gz"]


@dataclass(frozen=True)
class Setting:
    """The command, the measured data, and a folder to write in."""

    program: Path
    data: Path
    scratch: Path

    def evospec(self, *arguments: str | Path) -> Any:
        """The results of a call that must succeed."""
        call = [self.program, *arguments, "--json", "--quiet"]
        return json.loads(subprocess.run(call, check=True, stdout=subprocess.PIPE).stdout)["results"]


def nifti_mrs_accepts_what_is_written(setting: Setting) -> None:
    inputs, out = [setting.data / name for name in FIDS], setting.scratch
    results = setting.evospec("nmr", "remove", *inputs, "--region", "4.6:4.7", "--lines", "2", "--out", out)
    assert_equal(len(results), len(inputs))
    for source, result in zip(inputs, results):
        path = out / result["files"][0]
        written = NIFTI_MRS(path)
        validate_nifti_mrs(written)
        assert_equal(written.hdr_ext["ProcessingApplied"][-1]["Program"], "evospec")
        if source.name.endswith(".nii.gz"):
            before: Any = nibabel.load(source)
            after: Any = nibabel.load(path)
            assert_equal(after.shape, before.shape)
            assert_allclose(after.affine, before.affine, atol=1e-4, err_msg=source.name)
        if source.suffix in (".rda", ".SDAT"):
            placed: Any = nibabel.load(path)
            assert placed.header["qform_code"] > 0, source
            assert_allclose(placed.get_qform(), placed.get_sform(), atol=1e-3, err_msg=source.name)


def pyteomics_reads_aligned_runs(setting: Setting) -> None:
    inputs, out = [setting.data / name for name in RUNS], setting.scratch / "aligned"
    setting.evospec("align", *inputs, "--out", out)
    # The copy of the vocabulary that comes with psims.
    terms = OBOCache(enabled=False, use_remote=False).load("http://purl.obolibrary.org/obo/ms/psi-ms.obo")
    original = setting.scratch / inputs[1].stem
    with gzip.open(inputs[1]) as packed, original.open("wb") as plain:
        shutil.copyfileobj(packed, plain)
    with mzml.MzML(str(original), cv=terms) as before, mzml.PreIndexedMzML(str(out / original.name), cv=terms) as after:
        # Each spectrum is found through the index that was written.
        pairs = [(old, after.get_by_id(old["id"])) for old in before]
    for old, new in pairs:
        assert_array_equal(new["m/z array"], old["m/z array"])
        assert_array_equal(new["intensity array"], old["intensity array"])
    times = np.array([[each["scanList"]["scan"][0]["scan start time"] for each in pair] for pair in pairs])
    assert len(times) > 100 and np.all(np.diff(times[:, 1]) > 0), "the scans are out of order"
    assert np.any(times[:, 0] != times[:, 1]), "no time was corrected"


def nmrpipe_files_of_nmrglue_are_read(setting: Setting) -> None:
    points, sw_hz, mhz, carrier_ppm, line_ppm = 1024, 4000.0, 400.0, 4.7, 7.2
    axes = nmrglue.fileiobase.create_blank_udic(1)
    axes[0].update(size=points, sw=sw_hz, obs=mhz, car=carrier_ppm * mhz, label="1H", time=True, freq=False)
    time_s = np.arange(points) / sw_hz
    samples = 3 * np.exp((-25 + 2j * np.pi * (line_ppm - carrier_ppm) * mhz) * time_s)
    samples += np.random.default_rng(1).normal(0, 1e-3, 2 * points).view(complex)
    fid = nmrglue.pipe.create_dic(axes), samples.astype(np.complex64)
    halved = fid[1] * np.where(time_s > 0, 1, 0.5).astype(np.float32)
    spectrum = nmrglue.pipe_proc.ft(*nmrglue.pipe_proc.zf(dict(fid[0]), halved))
    # nmrglue itself must find the line there, or the sense of rotation would prove nothing.
    assert_allclose(nmrglue.pipe.make_uc(*spectrum).ppm(spectrum[1].real.argmax()), line_ppm, atol=0.005)
    real = nmrglue.pipe_proc.di(dict(spectrum[0]), spectrum[1])
    for name, content in [("test.fid", fid), ("test.ft1", spectrum), ("real.ft1", real)]:
        nmrglue.pipe.write(str(setting.scratch / name), *content)
        (line,) = setting.evospec("nmr", "fit", setting.scratch / name)[0]["lines"]
        assert_allclose([line["amplitude"], line["damping_per_s"]], [3, 25], rtol=1e-3, err_msg=name)
        assert_allclose(line["shift_ppm"], line_ppm, atol=1e-4, err_msg=name)


def main() -> None:
    program, data = (Path(argument).resolve() for argument in sys.argv[1:])
    for check in (nifti_mrs_accepts_what_is_written, pyteomics_reads_aligned_runs, nmrpipe_files_of_nmrglue_are_read):
        with tempfile.TemporaryDirectory() as scratch:
            check(Setting(program, data, Path(scratch)))
        print(f"ok: {check.__name__}")


if __name__ == "__main__":
    main()
