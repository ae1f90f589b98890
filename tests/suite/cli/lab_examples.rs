//! The published lab examples, through `trace` and `stream`.

use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

use crate::build::noise;
use crate::support::*;

const LETTERS: &str = "abcdefghijklmnopqrstuvwxyz ";

fn run(arguments: &[&str], input: &[u8]) -> Ran {
    Scratch::new()
        .execute(assert_cmd::Command::new(LZWIMG).arg("trace").args(arguments).write_stdin(input))
}

fn trace(arguments: &[&str]) -> Value {
    run(&[arguments, &["--json"]].concat(), b"").exits(0).json().remove(0)
}

#[test]
fn steps_paste_into_a_document() {
    let ran = run(&["lzw", "a|a|<*", "--markdown"], b"").exits(0);
    let expected = [
        r"dictionary: &nbsp;0: \* &nbsp;1: \< &nbsp;2: a &nbsp;3: \|",
        "",
        "| phrase | next | code | bits | new entry |",
        "| --- | --- | --: | --- | --- |",
        r"| a | \| | 2 | 10 | 4: a\| |",
        r"| \| | a | 3 | 011 | 5: \|a |",
        r"| a\| | \< | 4 | 100 | 6: a\|\< |",
        r"| \< | \* | 1 | 001 | 7: \<\* |",
        r"| \* |  | 0 | 000 |  |",
        "",
        "- codes: 2 3 4 1 0",
        "- size: 1×2 + 4×3 = 14 bits, from 12 (5 codes for 6 symbols)",
        r"- decoded: a\|a\|\<\*",
        "- coefficient: 1.167",
    ];
    assert_eq!(Vec::from_iter(ran.text().lines().take(expected.len())), expected);
}

#[test]
fn steps_paste_into_a_spreadsheet() {
    let ran = run(&["lz78", "--csv"], b"=a=1\"\n-").exits(0);
    let expected = [
        "phrase,next,token,new entry",
        r#",'=,"'(0,=)",'1: ="#,
        r#",a,"(0,a)",2: a"#,
        r#"'=,'1,"'(1,1)",'3: =1"#,
        r#","""","'(0,"")","'4: """"#,
        r#",\n,"(0,\n)",5: \n"#,
        r#",'-,"'(0,-)",'6: -"#,
    ];
    assert_eq!(Vec::from_iter(ran.text().lines()), expected);
    assert!(run(&["lzw", "abab", "--csv"], b"").text().contains("b,a,1,'01,3: ba"));
    assert!(run(&["lzw", ";=;a", "--csv"], b"").text().contains(r"3: \u{3b}="));
    run(&["lzw", "abab", "--csv", "--summary"], b"").exits(2);
}

#[test]
fn lzw_examples() {
    let first = [0, 1, 0, 2, 5, 0, 3, 9, 8, 6, 4];
    let cases: [(&[&str], &[u64], u64, u64); 4] = [
        (&["abacabadabacabae"], &first, 40, 48),
        (&["aaaaaaaaaa", "--alphabet", "abcde"], &[0, 5, 6, 7], 12, 30),
        (&["abacabadabacabae", "--widths", "on-demand"], &first, 37, 48),
        (
            &["abacabadabacabae", "--alphabet", LETTERS, "--first-code", "1"],
            &[1, 2, 1, 3, 28, 1, 4, 32, 31, 29, 5],
            61,
            80,
        ),
    ];
    for (arguments, codes, output_bits, input_bits) in cases {
        let result = trace(&[&["lzw"], arguments].concat());
        assert_eq!(
            [&result["codes"], &result["output_bits"], &result["input_bits"], &result["decoded"]],
            [&json!(codes), &json!(output_bits), &json!(input_bits), &json!(arguments[0])]
        );
        assert_eq!(result["bits"].as_str().unwrap().len() as u64, output_bits);
    }
    assert!(run(&["lzw", "abacabadabacabae"], b"").text().contains("4×3 + 7×4 = 40 bits, from 48"));
    assert!(
        run(&["lzw", "abacabadabacabae", "--widths", "on-demand"], b"")
            .text()
            .contains("a decoder cannot know")
    );
}

/// The picture is 4 by 4 pixels with an edge down its middle.
#[test]
fn numbers_and_pixels_give_the_textbooks_codes() {
    let samples = [39u8, 39, 126, 126].repeat(4);
    let codes = json!([39, 39, 126, 126, 256, 258, 260, 259, 257, 126]);
    let result = trace(&["lzw", "--numbers", &format!("{samples:?}")]);
    assert_eq!((&result["codes"], &result["decoded"]), (&codes, &json!(samples)));
    let step = json!({ "phrase": "39-39", "next": 126, "code": 256, "bits": "100000000", "new_entry": { "code": 260, "phrase": "39-39-126" } });
    assert_eq!(result["steps"][4], step);
    assert_eq!(
        trace(&["lzw", "--numbers", "--decode", &codes.to_string()])["decoded"],
        json!(samples)
    );

    let scratch = Scratch::new();
    scratch.write("a.pgm", &[b"P5 4 5 255 ", &samples[..], &[1; 4]].concat());
    scratch.run("convert a.pgm a.tif").exits(0);
    for name in ["a.pgm", "a.tif"] {
        let ran = scratch.run(&format!("trace lzw --file {name} --pixels 16 --json")).exits(0);
        assert_eq!(ran.json()[0]["codes"], codes);
    }
    scratch.run("trace lzw --file a.tif").complains(1, "--pixels");
    scratch.run("trace lzw a.tif --pixels 3").complains(2, "--file");
    let real = &scratch.run("trace lzw --file a.pgm --pixels 6 --dialect gif --json").json()[0];
    assert_eq!(real["codes"], json!([256, 39, 39, 126, 126, 258, 257]));
}

#[test]
fn tokens_of_numbers_decode_as_they_are_printed() {
    for (algorithm, tokens) in
        [("lz77", "(0,0,7) (0,0,300) (2,2,7)"), ("lz78", "(0,7) (0,300) (1,300) (0,7)")]
    {
        assert!(run(&[algorithm, "--numbers", "7,300,7,300,7"], b"").text().contains(tokens));
        let listed = trace(&[algorithm, "--numbers", "7 300 7 300 7"])["tokens"].to_string();
        for typed in [tokens, &listed] {
            let result = trace(&[algorithm, "--numbers", "--decode", typed]);
            assert_eq!(result["decoded"], json!([7, 300, 7, 300, 7]));
        }
    }
}

#[test]
fn the_codes_of_wide_numbers_decode_as_the_trace_advises() {
    let said = run(&["lzw", "--numbers", "5 256 5 256"], b"").exits(0);
    assert!(said.text().contains("5 256 65536\n") && said.text().contains("--alphabet 0..65535"));
    let result = trace(&["lzw", "--numbers", "--decode", "5 256 65536", "--alphabet", "0..65535"]);
    assert_eq!(result["decoded"], json!([5, 256, 5, 256]));
    assert!(!run(&["lzw", "--numbers", "5 255"], b"").text().contains("--alphabet"));
}

#[test]
fn numbers_are_read_as_programs_print_them() {
    for typed in [
        "[(39, 0), (126, 7)]",
        "{{39, 0}, {126, 7}}",
        "\"39\";\"0\"\r\n\"126\";\"7\"\r\n",
        "['39', '0', '126', '7']",
        "[ 39.   0. 126.   7.]",
        "3.900000000000000000e+01 0.0 1.26E+02 7",
    ] {
        assert_eq!(trace(&["lzw", "--numbers", typed])["decoded"], json!([39, 0, 126, 7]));
    }
}

#[test]
fn a_wrong_number_is_named() {
    for wrong in ["-1", "NaN", "inf", "1e30"] {
        run(&["lzw", "--numbers", &format!("1 {wrong}")], b"")
            .complains(1, &format!("{wrong} at position 1"));
    }
    run(&["lzw", "--numbers", "1 2.5"], b"")
        .complains(1, "2.5 at position 1 is not a whole number");
    run(&["lzw", "--numbers", "1 65536"], b"").complains(1, "from 0 to 65535");
    run(&["lzw", "--numbers", "1 9", "--alphabet", "0 1"], b"")
        .complains(1, "the symbol 9 at position 1");
    run(&["lzw", "--numbers", "256", "--dialect", "tiff"], b"").complains(1, "up to 255");
}

#[test]
fn a_file_without_codes_to_list_says_so() {
    let scratch = Scratch::with_fixtures();
    scratch.run("compress scan.tif -o scan.lzw").exits(0);
    for (name, words) in
        [("scan.lzw", "cannot list the codes of an archive"), ("scan.tif", "has no LZW")]
    {
        assert!(scratch.run(&format!("verify --codes {name}")).exits(0).text().contains(words));
        let record = &scratch.run(&format!("verify --codes --json {name}")).json()[0];
        assert_eq!(record["findings"][0]["code"], "no-codes");
    }
    assert!(!scratch.run("verify --codes sample.gif").text().contains("no-codes"));
}

#[test]
fn the_lzw_decoder_shows_a_code_used_before_it_is_complete() {
    let result = trace(&["lzw", "--decode", "0 5 6 7", "--alphabet", "abcde"]);
    let step = json!({ "bits": "101", "code": 5, "output": "aa", "completed_entry": { "code": 5, "phrase": "aa" }, "pending_entry": { "code": 6, "phrase": "aa?" } });
    assert_eq!((&result["decoded"], &result["steps"][1]), (&json!("aaaaaaaaaa"), &step));
}

#[test]
fn the_course_projects_coefficients() {
    let letters: Vec<u8> = noise(11_000_000, 1)
        .into_iter()
        .filter(|&byte| byte < 234)
        .map(|byte| b'a' + byte % 26)
        .collect();
    for (length, expected, margin) in [
        (1000, 2.88, 0.05),
        (100_000, 1.55, 0.01),
        (1_000_000, 1.25, 0.01),
        (10_000_000, 1.03, 0.01),
    ] {
        let ran = run(
            &["lzw", "--alphabet", LETTERS, "--code-bytes", "4", "--summary"],
            &letters[..length],
        )
        .exits(0);
        let coefficient: f64 = ran
            .text()
            .lines()
            .find_map(|line| line.strip_prefix("coefficient: "))
            .unwrap()
            .parse()
            .unwrap();
        assert!((coefficient - expected).abs() <= margin, "{length}: {coefficient}");
    }
}

#[test]
fn lz77_and_lz78_examples() {
    assert_eq!(
        trace(&["lz77", "kabababababz"])["tokens"],
        json!([[0, 0, "k"], [0, 0, "a"], [0, 0, "b"], [2, 8, "z"]])
    );
    assert_eq!(
        trace(&["lz77", "--decode", "(0,0,k) (0,0,a) (0,0,b) (2,2,a) (2,5,z)"])["decoded"],
        "kabababababz"
    );
    assert_eq!(
        trace(&["lz78", "kababababz"])["tokens"],
        json!([[0, "k"], [0, "a"], [0, "b"], [2, "b"], [4, "a"], [3, "z"]])
    );
    let table = "(0,k) (0,a) (0,b) (2,b) (4,a) (3,a) (5,b) (0,z)";
    assert!(run(&["lz78", "kababababaababz"], b"").text().contains(table));
    assert_eq!(trace(&["lz78", "--decode", table])["decoded"], "kababababaababz");
    assert_eq!(
        (&trace(&["lz78", "abab"])["tokens"][2], &trace(&["lz78", "aba"])["tokens"][2]),
        (&json!([1, "b"]), &json!([0, "a"]))
    );
}

#[test]
fn printed_tokens_decode_whatever_their_symbols() {
    let text = "a ,)('\"\\n\n\t␣\u{301}я )";
    for algorithm in ["lz77", "lz78"] {
        let ran = run(&[algorithm, text], b"");
        let printed = ran.text().lines().find_map(|line| line.strip_prefix("tokens:")).unwrap();
        for tokens in [printed, &trace(&[algorithm, text])["tokens"].to_string()] {
            assert_eq!(trace(&[algorithm, "--decode", tokens])["decoded"], text);
        }
    }
}

#[test]
fn three_byte_records() {
    let encode = |dialect, text: &[u8]| {
        Scratch::new().pipe(&format!("stream encode --dialect {dialect}"), text).exits(0).stdout
    };
    assert_eq!(
        encode("lz77", b"kabababababz"),
        [0, 0, b'k', 0, 0, b'a', 0, 0, b'b', 0, 1 << 6 | 8, b'z']
    );
    assert_eq!(encode("lz78", b"aab"), [0, 0, b'a', 0, 1, b'b']);
    // With a full window, the byte before is at position 1023.
    assert!(encode("lz77", &[b'a'; 1 + 64 * 20]).ends_with(&[0xFF, 0xFF, b'a']));
    Scratch::new()
        .pipe("stream decode --dialect lz78", &[0, 0, b'a', 0])
        .complains(1, "position 1");
}

#[test]
fn the_real_codec_is_traced_to_its_bytes() {
    for (dialect, bytes) in [
        ("gif", [0x00, 0xC3, 0x88, 0x11, 0x18, 0x10]),
        ("tiff", [0x80, 0x18, 0x4C, 0x50, 0x28, 0x08]),
    ] {
        let result = trace(&["lzw", "abab", "--dialect", dialect]);
        assert_eq!(
            (&result["codes"], &result["bytes"]),
            (&json!([256, 97, 98, 258, 257]), &json!(bytes))
        );
    }
}

#[test]
fn mistakes_are_placed() {
    run(&["lzw", "abxa", "--alphabet", "ab"], b"").complains(1, "'x' at position 2");
    run(&["lzw", "--decode", "0 1 9", "--alphabet", "ab"], b"")
        .complains(1, "code 9 at position 2");
    run(&["lz77", "--decode", "(0,0,a) (5,1,b)"], b"").complains(1, "position 1 goes back 5");
    run(&["lz78", "--decode", "(0,a) (7,b)"], b"").complains(1, "position 1 names phrase 7");
    run(&["lz78", "--decode", "(0,a) (b)"], b"").complains(1, "position 1 is not of the form");
}

#[test]
fn text_comes_in_the_encodings_that_students_have() {
    let text = "мама мыла";
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let cp1251 = b"\xEC\xE0\xEC\xE0 \xEC\xFB\xEB\xE0\r\n";
    let cases: [(&[&str], Vec<u8>); 3] = [
        (&[], format!("\u{FEFF}{text}\n").into()),
        (&[], utf16(&format!("\u{FEFF}{text}\r\n"))),
        (&["--encoding", "windows-1251"], cp1251.into()),
    ];
    for (flags, bytes) in cases {
        assert_eq!(
            run(&[&["lz78", "--json"], flags].concat(), &bytes).exits(0).json()[0]["decoded"],
            text
        );
    }
    run(&["lz78"], cp1251).complains(1, "--encoding");
    run(&["lz78"], &utf16(text)).complains(1, "--encoding utf-16le");
    assert_eq!(run(&["lzw", "--json"], b"\n").exits(0).json()[0]["codes"], json!([]));
}

#[test]
fn tables_align_for_any_script_and_show_what_has_no_ink() {
    let ran = run(&["lz78", "да да\u{1B}漢да 漢"], b"");
    let columns: Vec<_> = ran
        .text()
        .lines()
        .skip(2)
        .take_while(|line| !line.is_empty())
        .map(|line| line[..line.find('(').unwrap()].width())
        .collect();
    assert!(columns.len() > 5 && columns.iter().all(|&column| column == columns[0]));
    assert!(
        ran.text().contains("(0,␣)")
            && ran.text().contains("\\u{1b}")
            && !ran.text().contains('\u{1B}')
    );
}
