use nmr_model::Complex64;
use signal_io::{Error, Format};

use crate::support::{Experiment, assert_scale};

const NAME: &str = "simulated.dx";
const BRUKER: &str = "##ORIGIN= Bruker\n##$SFO1= 100.0005\n##$SF= 100\n##$SW_h= 1000";
const PAGES: &str = "##PAGE= N=1\n##DATA TABLE= (X++(R..R)), XYDATA\n0A0KT\n2A4c\n\
                     ##PAGE= N=2\n##DATA TABLE= (X++(I..I)), XYDATA\n0 1 -2\n2+3-4\n";

fn block(vendor: &str) -> String {
    format!(
        "##TITLE= Simulated\n##JCAMP-DX= 5.01\n##DATA TYPE= NMR FID\n##DATA CLASS= NTUPLES\n\
         ##.OBSERVE FREQUENCY= 100\n##.OBSERVE NUCLEUS= ^13C\n{vendor}\n##NTUPLES= NMR FID\n\
         ##VAR_NAME= TIME, FID/REAL, FID/IMAG\n##SYMBOL= X, R, I\n##VAR_DIM= 4, 4, 4\n\
         ##UNITS= SECONDS, ARBITRARY UNITS, ARBITRARY UNITS\n##FACTOR= 0.001, 0.5, 2\n\
         ##FIRST= 0, 5, 2\n##LAST= 0.003, -1.5, -8\n{PAGES}##END NTUPLES= NMR FID\n##END=\n"
    )
}

pub fn export() -> Experiment {
    Experiment::new().with(NAME, block(BRUKER))
}

fn samples(sign: f64) -> [Complex64; 4] {
    [(5.0, 2.0), (6.0, -4.0), (7.0, 6.0), (-1.5, -8.0)]
        .map(|(re, im)| Complex64::new(re, sign * im))
}

#[test]
fn each_vendor_has_its_direction_and_referencing() {
    for (vendor, sign, carrier_ppm) in [
        (BRUKER, 1.0, 5.0),
        ("##ORIGIN= Nanalysis Corp.\n##$O1P= 6", 1.0, 6.0),
        ("##ORIGIN= Magritek\n##$REFERENCE_POINT= 100", -1.0, 4.0),
        ("##$REVERSE= yes\n##$OFFSET= 12", -1.0, 7.0),
    ] {
        let read = Experiment::new().with(NAME, block(vendor)).read();
        assert_eq!(
            (read.format, read.nucleus.as_deref()),
            (Format::JcampDx, Some("13C"))
        );
        assert_eq!(read.fids[0].samples(), samples(sign));
        assert_scale(&read.fids[0], 1000.0, 100.0, carrier_ppm);
        assert!(read.warnings.is_empty(), "{:?}", read.warnings);
    }
}

#[test]
fn an_unknown_writer_leaves_direction_and_carrier_in_doubt() {
    let read = Experiment::new()
        .with(NAME, block("##ORIGIN= elsewhere"))
        .read();
    assert!(read.warnings[0].contains("which way"));
    assert!(read.warnings[1].contains("carrier"));
}

#[test]
fn a_bruker_export_keeps_its_digital_filter() {
    let read = export()
        .edit(NAME, "##$SF=", "##$GRPDLY= 1.5\n##$SF=")
        .read();
    assert_eq!(read.fids[0].samples(), &samples(1.0)[2..]);
}

#[test]
fn a_link_block_yields_its_fid() {
    let spectrum = block("##$SF= 7").replace("NMR FID", "NMR SPECTRUM");
    let link = format!(
        "##TITLE= All\n##DATA TYPE= LINK\n##BLOCKS= 2\n{spectrum}{}##END=\n",
        block(BRUKER)
    );
    assert_eq!(
        Experiment::new().with(NAME, link).read().fids,
        export().read().fids
    );
}

#[test]
fn pairs_of_pages_are_a_series() {
    let read = export().edit(NAME, PAGES, &PAGES.repeat(3)).read();
    assert_eq!(read.fids, vec![export().read().fids.remove(0); 3]);
}

#[test]
fn an_end_that_differs_from_the_header_is_a_warning() {
    let read = export().edit(NAME, "2A4c", "2A4i").read();
    assert!(read.warnings[0].contains("##LAST"));
}

#[test]
fn what_is_not_a_complex_fid_is_refused_by_name() {
    for (old, new, complaint) in [
        ("TYPE= NMR FID", "TYPE= NMR SPECTRUM", "processed spectrum"),
        ("SECONDS", "HZ", "processed spectrum"),
        (
            "##$SF=",
            "##.ACQUISITION MODE= SEQUENTIAL\n##$SF=",
            "SEQUENTIAL",
        ),
        ("(I..I)", "(R..R)", "0 imaginary pages"),
        ("(X++(I..I))", "(XI..XI)", "has the form"),
    ] {
        export().edit(NAME, old, new).assert_refused(complaint);
    }
}

#[test]
fn a_repeat_count_cannot_claim_unbounded_memory() {
    let bomb = export()
        .edit(NAME, "DIM= 4", "DIM= 9000000000")
        .edit(NAME, "2A4c", "2A4s000000000");
    assert!(matches!(bomb.open(""), Err(Error::TooLarge { .. })));
}
