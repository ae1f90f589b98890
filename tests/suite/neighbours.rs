//! A file keeps its bytes where a manifest or label relies on them.

use lzwimg::{Input, Options, Output, Status};

use crate::support::{Scratch, codes, fixture};

const SUM: &str = "0123456789abcdef0123456789abcdef";
const IMAGE: &str = "top/v1/a b%.tif";
const PDS4: &str = r#"<Product xmlns="http://pds.nasa.gov/pds4/pds/v1"><File>"#;
const RAW_BAND: &str = r#"<VRTDataset><VRTRasterBand subClass="VRTRawRasterBand">"#;

/// Whether the library leaves `IMAGE` alone beside a file of this name and content.
fn is_held(name: &str, content: &[u8]) -> bool {
    let scratch = Scratch::new();
    scratch.write(IMAGE, &fixture("scan.tif"));
    scratch.write("top/bagit.txt", b"BagIt-Version: 1.0\n");
    scratch.write(name, content);
    let input = Input::open(scratch.path(IMAGE)).unwrap();
    let report = lzwimg::compress(&input, Output::InPlace, &Options::default()).unwrap();
    let is_held = codes(&report) == ["held-by-neighbour"];
    assert_eq!(is_held, report.status == Status::Unchanged);
    assert_eq!(is_held, scratch.read(IMAGE) == fixture("scan.tif"));
    is_held
}

#[test]
fn each_kind_of_manifest_and_label_holds_its_file() {
    let cases = [
        ("top/manifest-md5.txt", format!("{SUM}  other\r\n{SUM}\tv1/a b%25.tif\r\n")),
        ("top/tagmanifest-md5.txt", format!("{SUM} v1/a b%.tif")),
        ("top/0=ocfl_object_1.1", "ocfl_object_1.1\n".into()),
        ("SHA256SUMS", format!("# made today\n{SUM} *./top/v1/a b%.tif\n")),
        ("top/v1/MD5SUMS", format!("{SUM}  top/v1/a b%.tif\n")),
        ("top/v1/all.sha1", format!("{SUM}  ../v1/a b%.tif\n")),
        ("top/checksums.txt", format!("MD5 (v1\\a b%.tif) = {SUM}\n")),
        ("top/hashes.txt", format!("%%%% HASHDEEP-1.0\n9,{SUM},{SUM},v1/a b%.tif\n")),
        ("top/v1/all.sfv", "; comment\na b%.tif 0123ABCD\n".into()),
        ("top/v1/a b%.tif.md5", format!("{SUM}  /once/elsewhere.tif\n")),
        ("top/v1/a b%.md5", SUM.into()),
        ("top/v1/p.xml", format!("{PDS4}<file_name>a b%.tif</file_name><offset unit=\"byte\">8<")),
        ("top/v1/P.LBL", "RECORD_BYTES = 80\n^IMAGE =\n (\"A B%.TIF\", 3)\n".into()),
        ("top/v1/i.lbl", "StartByte = 9\n^Core = \"a b%.tif\"\nFormat = BandSequential".into()),
        ("top/r.vrt", format!("{RAW_BAND}<SourceFilename a=\"1\">v1/a b%.tif</SourceFilename>")),
        ("top/v1/a b%.hdr", "ENVI\nheader offset = 8\n".into()),
        ("top/v1/n.nhdr", "NRRD0004\ndata file: a b%.tif\n".into()),
    ];
    for (name, content) in cases {
        assert!(is_held(name, content.as_bytes()), "{name}");
    }
    let list = format!("\u{FEFF}{SUM}  v1/a b%.tif\r\n");
    assert!(is_held(
        "top/all.md5",
        &Vec::from_iter(list.encode_utf16().flat_map(u16::to_le_bytes))
    ));
}

#[test]
fn a_neighbour_that_does_not_rely_on_the_bytes_holds_nothing() {
    let cases = [
        ("top/manifest-md5.txt", format!("{SUM}  v1/other.tif\n{SUM}  a b%.tif\n")),
        ("top/v1/manifest.txt", "a b%.tif\n".into()),
        ("top/v1/a b%.md5", format!("{SUM}  a b%.zip\n")),
        ("top/v1/p.xml", format!("{PDS4}<file_name>b.tif</file_name><offset>8</offset>")),
        ("top/v1/p.xml", "<file_name>a b%.tif</file_name><offset>8</offset>".into()),
        ("top/v1/i.lbl", "StartByte = 1\n^Core = \"a b%.tif\"\n Format = GeoTIFF".into()),
        ("top/v1/r.vrt", "<VRTDataset><VRTRasterBand><SourceFilename>a b%.tif<".into()),
        ("top/v1/a b%.hdr", "ENVI\nheader offset = 0\nfile type = TIFF\n".into()),
    ];
    for (name, content) in cases {
        assert!(!is_held(name, content.as_bytes()), "{name}: {content}");
    }
}

#[test]
fn the_command_says_why_and_overwrite_goes_on() {
    let scratch = Scratch::new();
    scratch.write("bag/data/a.tif", &fixture("scan.tif"));
    scratch.write("bag/bagit.txt", b"BagIt-Version: 1.0\n");
    scratch.write("bag/manifest-md5.txt", format!("{SUM}  data/a.tif\n").as_bytes());
    let ran = scratch.run("compress -r bag/data --in-place").exits(0);
    assert!(ran.text().contains("left as it is: the BagIt manifest"), "{}", ran.text());
    scratch.run("compress -r bag --out-dir new --copy-others").exits(0);
    assert!(scratch.read("new/data/a.tif") == fixture("scan.tif"));
    let ran = scratch.run("compress -r bag --in-place --overwrite").exits(0);
    assert!(ran.text().contains("changed, although the BagIt manifest"));
    let smaller = scratch.read("bag/data/a.tif");
    assert!(smaller.len() < fixture("scan.tif").len());
    scratch.run("decompress -r bag --in-place").exits(0);
    assert!(scratch.read("bag/data/a.tif") == smaller);
}

#[cfg(unix)]
#[test]
fn a_pipe_is_not_read_and_a_link_hides_no_manifest() {
    let scratch = Scratch::with_fixtures();
    scratch.write("kept/a.tif", &fixture("scan.tif"));
    scratch.write("kept/a.tif.md5", SUM.as_bytes());
    let script = "mkfifo MD5SUMS scan.xml; ln -s MD5SUMS scan.lbl; ln -s kept/a.tif link.tif
        lzwimg compress scan.tif link.tif --in-place --json";
    let records = scratch.shell(script).exits(0).json();
    assert_eq!([&records[0]["status"], &records[1]["status"]], ["written", "unchanged"]);
}
