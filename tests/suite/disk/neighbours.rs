//! A file keeps its bytes where a manifest or label relies on them.

use lzwimg::{Input, Options, Output, Status};

use crate::support::{Scratch, codes, fixture};

const SUM: &str = "0123456789abcdef0123456789abcdef";
const IMAGE: &str = "top/v1/a b%.tif";
const PDS4: &str = r#"<Product xmlns="http://pds.nasa.gov/pds4/pds/v1"><File>"#;
const RAW_BAND: &str = r#"<VRTDataset><VRTRasterBand subClass="VRTRawRasterBand">"#;

fn is_held(name: &str, content: &[u8]) -> bool {
    is_image_held(IMAGE, name, content)
}

/// Whether the library leaves the `image` alone beside a file of this name and content.
fn is_image_held(image: &str, name: &str, content: &[u8]) -> bool {
    let scratch = Scratch::new();
    scratch.write(image, &fixture("scan.tif"));
    scratch.write(name, content);
    let input = Input::open(scratch.path(image)).unwrap();
    let report = lzwimg::compress(&input, Output::InPlace, &Options::default()).unwrap();
    let is_held = codes(&report) == ["held-by-neighbour"];
    assert_eq!(is_held, report.status == Status::Unchanged);
    assert_eq!(is_held, scratch.read(image) == fixture("scan.tif"));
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
        ("top/v1/a b%.md5", format!("{SUM}  -\n# made today\n")),
        ("top/v1/MD5SUMS", format!("{SUM}  input_sha256\n{SUM}  b\x01c\n{SUM}  a b%.tif\n")),
        ("top/v1/p.xml", format!("{PDS4}<file_name>a b%.tif</file_name><offset unit=\"byte\">8<")),
        ("top/v1/P.LBL", "RECORD_BYTES = 80\n^IMAGE =\n (\"A B%.TIF\", 3)\n".into()),
        ("top/v1/i.lbl", "StartByte = 9\n^Core = \"a b%.tif\"\nFormat = BandSequential".into()),
        ("top/r.vrt", format!("{RAW_BAND}<SourceFilename a=\"1\">v1/a b%.tif</SourceFilename>")),
        ("top/v1/a b%.hdr", "ENVI\nheader offset = 8\n".into()),
        ("top/v1/n.nhdr", "NRRD0004\ndata file: a b%.tif\n".into()),
        ("top/n.nhdr", "NRRD0004\ndata file: LIST\nv1/z.tif\nv1/a b%.tif\n".into()),
        ("top/v1/m.mhd", "NDims = 3\nElementDataFile = LIST\na b%.tif\n".into()),
        ("top/v1/cksums.txt", "1234 56 a b%.tif\n".into()),
        ("top/v1/CHECKSUMS", "MD5 (a b%.tif) = 1B2M2Y8AsgTpgAmY7PhCfg==\n".into()),
        ("top/v1/MD5SUMS", format!("{SUM}  z.tif\0{SUM}  a b%.tif\0")),
        ("top/v1/MD5SUMS", format!("{SUM}  z.tif\r{SUM}  a b%.tif\r")),
        ("top/MD5SUMS", format!("{SUM}  D:\\once\\v1\\a b%.tif\n")),
        ("top/book.xml", "<mets:mets><FLocat href='file://./v1/a%20b%25.tif'/>".into()),
        ("top/manifest.safe", "<xfdu:XFDU><fileLocation href=\"./v1/a b%.tif\"/>".into()),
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
        ("top/v1/a b%.tif.aux.xml", format!("<PAMDataset><MDI>a b%.tif {SUM}</MDI>")),
        ("top/v1/a.ome.xml", format!("<OME><UUID FileName=\"a b%.tif\">{SUM}</UUID>")),
        ("top/v1/README", format!("{SUM}  a b%.tif\n")),
        ("top/bagit.txt", "BagIt-Version: 1.0\n".into()),
        ("MD5SUMS", format!("{SUM}  some/v1/a b%.tif\n")),
        ("top/v1/a b%.hdr", "ENVI\nheader offset = 0\nfile type = TIFF\n".into()),
    ];
    for (name, content) in cases {
        assert!(!is_held(name, content.as_bytes()), "{name}: {content}");
    }
}

#[test]
fn a_name_is_found_however_it_is_spelled() {
    let holds = |image, spelling: &[u8]| {
        is_image_held(image, "mets.xml", &[b"<mets><file href=\"", spelling, b"\"/>"].concat())
    };
    for image in ["caf\u{E9}.tif", "cafe\u{301}.tif"] {
        for spelling in ["CAF\u{C9}", "cafe\u{301}", "caf&#233;", "cafe&#x301;", "caf%C3%A9"] {
            assert!(holds(image, format!("{spelling}.tif").as_bytes()), "{image}: {spelling}");
        }
        assert!(holds(image, b"caf\xE9.tif") && !holds(image, b"th\xE9.tif"));
    }
    assert!(holds("R&D's (1).tif", b"Q&A: R&amp;D&apos;s (1).tif"));
    assert!(holds("a%20b.tif", b"a%20b.tif") && holds("a%20b.tif", b"a%2520b.tif"));
    assert!(!holds("кот.tif", "пёс.tif".as_bytes()));
    assert!(!holds("a.tif", b"aa.tif") && !holds("a.tif", b"a.tiff"));
    if cfg!(unix) {
        assert!(is_image_held("a\nb.tif", "MD5SUMS", format!("\\{SUM}  a\\nb.tif\n").as_bytes()));
    }
}

#[test]
fn a_pattern_holds_the_files_that_fit_it() {
    let nrrd = ("v.nhdr", "NRRD0004\ndata file: t2_%03d.tif 1 10 1\n");
    let meta_image = ("v.mhd", "ElementDataFile = t2_%d.tif 1 10 1\n");
    for (name, text) in [nrrd, meta_image] {
        assert!(is_image_held("t2_010.tif", name, text.as_bytes()), "{name}");
        assert!(!is_image_held("t2_mask.tif", name, text.as_bytes()), "{name}");
    }
}

#[test]
fn a_file_that_is_named_by_a_hash_is_held() {
    let holds = |image: &str| is_image_held(image, "README", b"");
    let base32 = "bafkreihdwdcefgh4dqkjv67uzcmw7ojee6xedzdetojuzjevtenxquvyku";
    let ipfs = "QmYwAPJzv5CZsnA625s3Xf2nemtYgPpHdWEz79ojWnPbdG";
    for name in [SUM, &format!("01/{}", &SUM[2..]), &format!("sha256-{SUM}{SUM}"), base32, ipfs] {
        assert!(holds(name), "{name}");
    }
    for name in [&format!("{SUM}.tif"), "0001", "20240131235959123", "ScanOfTheNorthWallInJune2024"]
    {
        assert!(!holds(name), "{name}");
    }
}

#[test]
fn our_own_record_holds_nothing() {
    let scratch = Scratch::with_fixtures();
    let record = scratch.run("compress scan.tif -o new.tif --csv --checksum").exits(0);
    assert!(!is_image_held("scan.tif", "checksums.csv", record.text().as_bytes()));
}

#[test]
fn rm_leaves_bags_stores_and_lists_whole() {
    let scratch = Scratch::new();
    let bag = ["bagit.txt", "bag-info.txt", "tags/notes", "data/unlisted"];
    let root = ["0=ocfl_1.1", "ocfl_layout.json", "extensions/0004/config.json"];
    let object = ["0=ocfl_object_1.1", "inventory.json", "v1/content/a"];
    for (folder, names) in [("bag", &bag[..]), ("root", &root), ("object", &object)] {
        names.iter().for_each(|name| scratch.write(format!("all/{folder}/{name}"), b"text"));
    }
    scratch.write("all/a.raw", b"pixels");
    scratch.write("all/a.raw.md5", SUM.as_bytes());
    let names = scratch.files();
    scratch.run("compress -r all --archive --rm").exits(0);
    assert_eq!(scratch.files(), names);
    scratch.write("free.raw", b"pixels");
    scratch.run("compress all/bag/data/../../../free.raw --archive --rm").exits(0);
    assert!(!scratch.path("free.raw").exists());
}

#[test]
fn the_command_says_why_and_overwrite_goes_on() {
    let scratch = Scratch::new();
    scratch.write("bag/data/a.tif", &fixture("scan.tif"));
    scratch.write("bag/bagit.txt", b"BagIt-Version: 1.0\n");
    let ran = scratch.run("compress -r bag/data --in-place").exits(0);
    assert!(ran.text().contains("left as it is: it is part of the BagIt bag"), "{}", ran.text());
    scratch.run("compress -r bag --out-dir new --copy-others").exits(0);
    assert!(scratch.read("new/data/a.tif") == fixture("scan.tif"));
    let ran = scratch.run("compress -r bag --in-place --overwrite").exits(0);
    assert!(ran.text().contains("changed, although it is part of the BagIt bag"));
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

#[test]
fn a_bag_gets_no_output_beside_its_own_files() {
    let scratch = Scratch::with_fixtures();
    scratch.write("bag/data/a.tif", &fixture("scan.tif"));
    scratch.write("bag/bagit.txt", b"BagIt-Version: 1.0\n");
    let before = scratch.files();
    scratch.run("compress -r bag").complains(1, "would make the BagIt bag");
    assert_eq!(scratch.files(), before);
    scratch.run("compress -r bag --out-dir small").exits(0);
    scratch.run("compress scan.tif --out-dir bag/data").exits(0);
}
