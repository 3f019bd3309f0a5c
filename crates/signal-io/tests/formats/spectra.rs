//! Spectra in JCAMP-DX.

use crate::traces::{assert_refused, points, read};

pub const LINKED: &str = "##TITLE=both\n##JCAMP-DX=5.01\n##DATA TYPE=LINK\n##BLOCKS=2
##TITLE=even\n##DATA TYPE=INFRARED SPECTRUM\n##XUNITS=1/CM\n##YUNITS=ABSORBANCE
##FIRSTX=50\n##LASTX=10\n##NPOINTS=5\n##YFACTOR=0.5\n##XYDATA=(X++(Y..Y))
50 10 12 14\n20 14 -3\n##END=
##TITLE=uneven\n##DATA TYPE=RAMAN SPECTRUM\n##XFACTOR=2\n##NPOINTS=3\n##XYPOINTS=(XY..XY)
1, 7; 2.5, 8\n9,-1\n##END=\n##END=\n";

pub const NTUPLES: &str = "##TITLE=simulated\n##DATA TYPE=NMR SPECTRUM\n##NTUPLES=NMR SPECTRUM
##VAR_NAME=FREQUENCY,SPECTRUM/REAL,SPECTRUM/IMAG\n##SYMBOL=X,R,I\n##VAR_DIM=3,3,3\n##UNITS=HZ,,
##FIRST=8,,\n##LAST=0,,\n##FACTOR=4,2,1
##PAGE=N=1\n##DATA TABLE=(X++(R..R)), XYDATA\n2 1 2 3
##PAGE=N=2\n##DATA TABLE=(X++(I..I)), XYDATA\n2 4 5 6\n##END NTUPLES=NMR SPECTRUM\n##END=\n";

#[test]
fn every_compression_and_block_gives_its_points() {
    for table in [
        "50 10 12 14\n20 14 -3",
        "50+10+12+14\n20+14-3",
        "50A0A2A4T\n10c",
        "50A0KT\n30A4%j7\n10c",
    ] {
        let read = read(LINKED.replace("50 10 12 14\n20 14 -3", table));
        let even = [
            vec![50.0, 40.0, 30.0, 20.0, 10.0],
            vec![5.0, 6.0, 7.0, 7.0, -1.5],
        ];
        let uneven = [vec![2.0, 5.0, 18.0], vec![7.0, 8.0, -1.0]];
        assert_eq!(points(&read), [even, uneven], "{table}");
        assert_eq!(read.traces[0].x_unit.as_deref(), Some("1/CM"));
        assert_eq!(read.traces[1].name.as_deref(), Some("uneven"));
    }
}

#[test]
fn each_real_page_is_a_trace() {
    let complex = read(NTUPLES);
    assert_eq!(
        points(&complex),
        [[vec![8.0, 4.0, 0.0], vec![2.0, 4.0, 6.0]]]
    );
    assert!(complex.warnings[0].contains("imaginary"));

    let series = read(NTUPLES.replace(
        "(X++(I..I)), XYDATA\n2 4 5 6",
        "(XR..XR), XYPOINTS\n2,4 5,6",
    ));
    assert_eq!(points(&series)[1], [vec![8.0, 20.0], vec![8.0, 12.0]]);
    assert_eq!(series.traces[1].name.as_deref(), Some("N=2"));
}

#[test]
fn a_table_must_match_its_header() {
    assert_refused(LINKED.replace("20 14 -3\n", ""), "3 of its 5 values");
    assert_refused(LINKED.replace("9,-1\n", ""), "2 points, but declares 3");
    assert_refused(LINKED.replace("NPOINTS=5", "NPOINTS=5000000000"), "limit");
    assert_refused(
        "##TITLE=a\n##PEAK TABLE=(XY..XY)\n1,2\n##END=\n",
        "peak table",
    );
}
