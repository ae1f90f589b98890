//! `report`, in each of its forms.

use crate::build::grey_tiff;
use crate::support::*;

#[test]
fn it_predicts_compress_to_the_byte_and_writes_nothing() {
    for flags in [
        "--json",
        "--json --effort fast --predictor none --careful --force-lzw",
        "--json --archive",
    ] {
        let scratch = Scratch::with_fixtures();
        let predicted = scratch.run(&format!("report . {flags}")).exits(0).json();
        assert_eq!(scratch.files().len(), IMAGES.len());
        for (predicted, done) in
            predicted.iter().zip(scratch.run(&format!("compress -r . {flags}")).exits(0).json())
        {
            assert_eq!(
                predicted["output_bytes"],
                scratch.read(done["output"].as_str().unwrap()).len()
            );
            ["coefficient", "quality", "status"]
                .iter()
                .for_each(|&field| assert_eq!(predicted[field], done[field]));
        }
    }
}

#[test]
fn detail_gives_pages_predictors_and_streams() {
    let scratch = Scratch::with_fixtures();
    let parts = scratch.run("report stack.tif --detail --json").exits(0).json()[0]["parts"].take();
    scratch.run("compress stack.tif --predictor none -o none.tif").exits(0);
    assert_eq!(
        parts[3]["predictors"]["none"],
        Directory::page(&scratch.read("none.tif"), 3).strips().len()
    );
    assert_eq!(
        (&parts[3]["output_bytes"], parts[3]["predictors"].get("float")),
        (&parts[3]["predictors"]["horizontal"], None)
    );
    assert!(
        (parts[3]["codes"].as_f64().unwrap() * parts[3]["mean_string_length"].as_f64().unwrap()
            - 8192.0)
            .abs()
            < 4.0
    );
    let table = scratch.run("report stack.tif sample.gif --detail").exits(0);
    assert!(
        table.text().contains(" in 2 files") && table.text().matches("mean string").count() == 2
    );
}

#[test]
fn csv_names_never_become_formulas() {
    let scratch = Scratch::new();
    let names = ["=1+1,a.tif", "@x.tif", "+1.tif"];
    names.iter().for_each(|name| scratch.write(name, &grey_tiff(300, 300)));
    let ran = scratch.run(&format!("report --csv {}", names.join(" "))).exits(0);
    let rows: Vec<_> =
        csv::Reader::from_reader(&ran.stdout[..]).into_records().map(Result::unwrap).collect();
    assert_eq!(
        rows.iter().map(|row| row[0].to_owned()).collect::<Vec<_>>(),
        names.map(|name| format!("'{name}"))
    );
}

#[test]
fn html_replaces_only_an_earlier_report() {
    let scratch = Scratch::with_fixtures();
    scratch.run("report scan.tif --html sample.tif").complains(1, "not an earlier report");
    scratch.run("report scan.tif --html scan.tif --overwrite").complains(2, "the input itself");
    (0..2).for_each(|_| drop(scratch.run("report . --html a.html").exits(0)));
    let page = String::from_utf8(scratch.read("a.html")).unwrap();
    assert!(
        page.matches("data:image/gif;base64,").count() == 2 * IMAGES.len()
            && !page.contains("http:")
            && !page.contains("https:")
    );
}

#[cfg(unix)]
#[test]
#[ignore = "needs Chromium"]
fn chromium_shows_sorts_and_filters_10_000_files_with_markup_as_text() {
    require("command -v chromium");
    let (scratch, name) =
        (Scratch::new(), "\"'><img src=x onerror=\"document.title='run'\"><script>&amp;.tif");
    scratch.write(name, &grey_tiff(300, 300));
    scratch.write("small.tif", &grey_tiff(16, 16));
    scratch
        .pipe(
            "report --files-from - -q --html a.html",
            ("small.tif\n".repeat(9999) + name).as_bytes(),
        )
        .exits(0);
    let probe = r#"<script>addEventListener("load", () => {
        const rows = () => document.querySelector("tbody").rows, seen = [document.title, rows().length];
        for (const _ of [1, 2]) document.querySelectorAll("th button")[4].click();
        seen.push(rows()[0].cells[0].textContent, [...document.images].every((image) => image.naturalWidth > 0), document.images.length);
        filter.value = "onerror";
        filter.dispatchEvent(new Event("input"));
        seen.push(document.getElementById("shown").textContent);
        document.body.textContent = "RESULT " + btoa(JSON.stringify(seen)) + " END";
    })</script>"#;
    scratch.write("b.html", &[scratch.read("a.html"), probe.into()].concat());
    let ran = scratch.chromium_result("b.html");
    assert_eq!(
        ran.exits(0).json()[0],
        serde_json::json!(["lzwimg report", 200, name, true, 24, "1 of 1 shown"])
    );
}
