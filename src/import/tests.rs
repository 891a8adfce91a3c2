//! The samples hold one patch twice, with and without weights. geomdl, splinepy and Splipy wrote their own.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

const SAMPLES: [&str; 8] = [
    "geomdl.json",
    "splinepy.json",
    "splinepy_base64.json",
    "gismo.xml",
    "gismo_base64.xml",
    "splipy.g2",
    "geopdes_v07.txt",
    "geopdes_v21.txt",
];

fn sample(name: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(name)).unwrap()
}

fn refusal(text: impl Into<Vec<u8>>) -> String {
    parse(text.into()).unwrap_err()
}

/// The patch that the packages were given. Its numbers are exact in binary, weighted or not.
fn expected(rational: bool) -> Volume {
    let grid = || (0..30).map(|at| [at % 3, at / 3 % 2, at / 6].map(f64::from));
    Volume {
        degree: [2, 1, 3],
        knots: [vec![0., 0., 0., 1., 1., 1.], vec![0., 0., 1., 1.], vec![0., 0., 0., 0., 0.25, 1., 1., 1., 1.]],
        points: grid().map(|[i, j, k]| [i + j / 8.0, 2.0 * j + k / 4.0, 3.0 * k + i * i / 2.0]).collect(),
        weights: grid().map(|[i, j, k]| if rational { 1.0 + i / 4.0 + j / 8.0 + k / 2.0 } else { 1.0 }).collect(),
    }
}

#[test]
fn every_format_gives_the_same_patches_however_it_is_saved() {
    for name in SAMPLES {
        let text = sample(name);
        let commented = match name.rsplit('.').next() {
            Some("json") => format!("// a note\n{}", text.replace("1.0\n", "1.0, /* ] */\n")),
            Some("xml") => {
                format!("<!-- a -- note -->\n<?xml version=\"1.0\"?>{}", text.replace("0.25 ", "0.25<!-- x -->"))
            }
            _ => text.replace('\n', " # note\n\n").replace("2 1 3", "2.0, 1.0, 3.0"),
        };
        let variants: [Vec<u8>; 5] = [
            text.clone().into(),
            commented.into(),
            text.replace("0.25", "2.5D-1").into(),
            format!("\u{FEFF}{}", text.replace('\n', "\r\n")).into(),
            format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        ];
        for (variant, bytes) in variants.into_iter().enumerate() {
            assert_eq!(parse(bytes), Ok(vec![expected(true), expected(false)]), "{name}, variant {variant}");
        }
    }
}

#[test]
fn bezier_patches_get_their_knots_and_surfaces_beside_them_are_skipped() {
    let [volume] = &parse(sample("splinepy_bezier.json").into()).unwrap()[..] else { panic!("expected one volume") };
    assert_eq!(volume.knots[2], [0.0, 0.0, 1.0, 1.0]);
    assert_eq!(volume.points, expected(true).points[..12]);
    assert_eq!(volume.weights, expected(true).weights[..12]);
}

#[test]
fn a_gotools_file_may_have_a_colour_and_any_line_ends() {
    let text = sample("splipy.g2").replace("700 1 0 0", "700 1 0 4 255 0 0 255").replace('\n', " ");
    assert_eq!(parse(text.into()), Ok(vec![expected(true), expected(false)]));
}

#[test]
fn a_multipatch_selects_and_orders() {
    let text = sample("gismo.xml").replace("id_range\">100 101", "id_index\">101 100");
    assert_eq!(parse(text.into()), Ok(vec![expected(false), expected(true)]));
}

/// A trilinear G+Smo patch of 2 × 2 × 2 points, but for the knot vector along u.
fn gismo(along_u: &str, coefs: &str) -> String {
    let plain = r#"<KnotVector degree="1">0 0 1 1</KnotVector>"#;
    let bases = [along_u, plain, plain].map(|knots| format!("<Basis type=\"BSplineBasis\">{knots}</Basis>\n")).concat();
    format!("<xml><Geometry type=\"TensorBSpline3\"><Basis>\n{bases}</Basis>\n{coefs}</Geometry></xml>")
}

#[test]
fn gismo_coefficients_may_come_coordinate_by_coordinate() {
    let coefs = r#"<coefs geoDim="3" order="coordinates">0 1 0 1 0 1 0 1  0 0 2 2 0 0 2 2  0 0 0 0 3 3 3 3</coefs>"#;
    let text = gismo(r#"<KnotVector degree="1">0 0 1 1</KnotVector>"#, coefs);
    let corners: Vec<_> = (0..8).map(|at| [at % 2, at / 2 % 2 * 2, at / 4 * 3].map(f64::from)).collect();
    assert_eq!(parse(text.clone().into()).unwrap()[0].points, corners);
    assert!(refusal(text.replace("3 3 3 3", "3 3 3")).contains("24 coordinates, but there are 23"));
}

#[test]
fn gismo_uniform_knots_follow_from_the_count_of_functions() {
    let coefs = format!("<coefs geoDim=\"3\">{}</coefs>", "0 ".repeat(3 * 6 * 4));
    let text = |size: &str| gismo(&format!("<KnotVector degree=\"2\" mode=\"uniform\" {size}/>"), &coefs);
    assert_eq!(parse(text("csize='6'").into()).unwrap()[0].knots[0], [0., 0., 0., 0.25, 0.5, 0.75, 1., 1., 1.]);
    for (size, why) in [("", "csize attribute is missing"), ("csize='2'", "at least 3"), ("csize='9e6'", "only 24")] {
        let message = refusal(text(size));
        assert!(message.starts_with("2: <KnotVector>") && message.contains(why), "{message}");
    }
}

#[test]
fn gismo_numbers_may_be_fractions() {
    let text = sample("gismo.xml");
    let fractions = text.replace("0.25 ", "1/4 ").replace("1.25", "-2.5/-2").replace("2.0 ", "10/5 ");
    assert_eq!(parse(fractions.into()), Ok(vec![expected(true), expected(false)]));
    for word in ["1/0", "0/0", "1/", "1/2/2"] {
        assert!(refusal(text.replacen("0.25", word, 1)).starts_with(&format!("29: in the fraction `{word}`")));
    }
}

#[test]
fn what_would_change_a_gismo_patch_is_refused_by_name() {
    let text = sample("gismo.xml");
    let with = |tag: &str, attribute: &str| text.replacen(&format!("<{tag} "), &format!("<{tag} {attribute} "), 1);
    for (tag, attribute) in [
        ("KnotVector", r#"mode="graded""#),
        ("KnotVector", r#"periodic="1""#),
        ("KnotVector", r#"mult="2""#),
        ("coefs", r#"order="columns""#),
        ("coefs", r#"weighted="true""#),
        ("weights", r#"order="coordinates""#),
    ] {
        let (message, line) = (refusal(with(tag, attribute)), text::line_at(&text, text.find(tag).unwrap()));
        assert!(message.starts_with(&format!("{line}: <{tag}>")) && message.contains(attribute), "{message}");
    }
    assert!(refusal(text.replacen("</Geometry>", "<transform/></Geometry>", 1)).contains("<transform>"));
    assert!(refusal(text.replacen("index=\"0\"", "index=\"2\"", 1)).contains("`index`"));
    for (tag, harmless) in [("KnotVector", "periodic='0'"), ("coefs", "label='net'"), ("Geometry", "author='me'")] {
        assert_eq!(parse(with(tag, harmless).into()), Ok(vec![expected(true), expected(false)]));
    }
}

#[test]
fn json_strings_keep_what_looks_like_a_comment_and_faults_keep_their_line() {
    let text = sample("splinepy.json").replacen('{', r#"{"note": "a \" /* 1D2 NaN ,]", "list": [1d+02, /**/ ],"#, 1);
    assert_eq!(parse(text.into()), Ok(vec![expected(true), expected(false)]));
    assert!(refusal("{\"a\": 1D0,\n\"b\": -Infinity}").starts_with("2: `-Infinity` is not a finite"));
    assert!(refusal("{\"a\": 1D0,\n\n/* open").starts_with("3: not valid JSON"));
}

#[test]
fn a_geopdes_header_of_either_version_is_settled_by_the_patches() {
    let text = sample("geopdes_v21.txt");
    let patch = &text[text.find("PATCH 1").unwrap()..text.find("PATCH 2").unwrap()];
    let count =
        |header: &str, patches| parse(format!("{header}\n{}", patch.repeat(patches)).into()).map(|all| all.len());
    assert_eq!(count("3 3 2 1", 3), Ok(3));
    assert_eq!(count("3 3 2 1", 2), Ok(2));
    assert_eq!(count("3 3", 1), Ok(1));
    assert!(count("# nurbs mesh v.2.1\n3 3 4 1", 3).is_err());
    assert!(count("3 1", 2).unwrap_err().contains("promises 1"));
}

#[test]
fn files_without_a_volume_say_why_and_what_is_read() {
    let cases = [
        (b"ISO-10303-21;\nHEADER; /* caf\xE9 */".to_vec(), "STEP"),
        (format!("{:72}S      1\n", "a part").into(), "IGES"),
        (sample("geomdl_surface.json").into(), "no volume"),
        (sample("gismo.xml").replace("Nurbs3", "Nurbs2").replace("Spline3", "Spline2").into(), "no volume"),
        (b"200 1 0 0\n2 0\n2 2\n0 0 1 1\n2 2\n0 0 1 1\n0 0\n1 0\n0 1\n1 1".into(), "no volume"),
        (b"# nurbs mesh v.2.1\n2 3 1 0 1".into(), "no volume"),
        (b"{\"format\": 1}".into(), "`shape`"),
        (b"$MeshFormat".into(), "no known format"),
        (Vec::new(), "empty"),
    ];
    for (bytes, why) in cases {
        let message = refusal(bytes);
        assert!(message.contains(why) && message.contains(FORMATS), "{message}");
    }
}

#[test]
fn faults_name_their_line() {
    for name in SAMPLES.iter().filter(|name| !name.contains("base64")) {
        let text = sample(name);
        let message = refusal(text.replacen("0.25", "NaN", 1));
        let line = text::line_at(&text, text.find("0.25").unwrap());
        assert!(message.starts_with(&format!("{line}: ")) && message.contains("finite"), "{name}: {message}");
    }
    let text = sample("geopdes_v21.txt");
    assert!(refusal(text.replacen("0.25 ", "", 1)).starts_with("9: the knots: expected 9 numbers"));
    assert!(refusal(text.replacen("0.25", "0,25", 1)).contains("decimal mark"));
    assert!(refusal(text.replacen("\n1 1.25", "\n0 1.25", 1)).starts_with("13: control point 0 has weight 0"));
    assert!(refusal(sample("splinepy.json").replacen("0.25,", "", 1)).contains("SplineList[0]"));
}

#[test]
fn sizes_beyond_the_limits_are_refused_before_allocation() {
    let cases = [
        "700 1 0 0\n3 0\n99999999999 2\n".to_owned(),
        // A surface with no points along u, whose product of counts is zero.
        "200 1 0 0\n3 0\n0 1\n0\n1e30 2\n".into(),
        "200 1 0 0\n3 0\n0 1\n0\n2e9 2\n".into(),
        "100 1 0 0\n3 0\n2 1e30\n".into(),
        gismo(r#"<KnotVector degree="1" mode="uniform" csize="2e9"/>"#, "<coefs/>"),
        "3 3 1 0 1\n1 1 1\n9999 9999 9999\n".into(),
        "3 1\n1e18 1 1\n2 2 2\n".into(),
        r#"{"SplineList": [{"degrees": [1e18, 1, 1], "control_points": []}]}"#.into(),
        "<a b='/>'>".repeat(100_000),
        "<a/>".repeat(2_000_001),
        format!("{{\"shape\": {}", "[".repeat(100_000)),
    ];
    for text in cases {
        let message = refusal(text);
        assert!(message.contains("limit"), "{message}");
    }
}

#[test]
fn mutated_files_are_refused_or_consistent() {
    const PIECES: [&str; 14] = ["", "0", "-1", "1e999", "1e19", "7", "\n", "é", "\"", "<", "[", ",", "/*", "\\"];
    let mut random = ChaCha8Rng::seed_from_u64(5);
    let mut accepted = 0;
    for text in SAMPLES.map(|name| sample(name).replace("  ", "")) {
        for _ in 0..400 {
            let mut bytes = text.clone().into_bytes();
            for _ in 0..random.random_range(1..3) {
                let start = random.random_range(0..=bytes.len());
                let length = [0, 1, 1, 2, 40, 100_000][random.random_range(0..6)];
                bytes.splice(
                    start..bytes.len().min(start + length),
                    PIECES[random.random_range(0..PIECES.len())].bytes(),
                );
            }
            for volume in parse(bytes).unwrap_or_default() {
                let count: usize = (0..3).map(|axis| volume.knots[axis].len() - volume.degree[axis] - 1).product();
                assert_eq!([volume.points.len(), volume.weights.len()], [count; 2]);
                let mut numbers =
                    volume.points.iter().flatten().chain(&volume.weights).chain(volume.knots.iter().flatten());
                assert!(numbers.all(|number| number.is_finite()));
                accepted += 1;
            }
        }
    }
    assert!(accepted > 100, "only {accepted} mutants were read");
}

#[test]
fn public_files_have_their_patches_and_degrees() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/geometry");
    if !folder.is_dir() {
        // Straight to the stream, since the test harness hides what a passing test prints.
        let note = format!("skipped: the public geometry files, since {} is absent\n", folder.display());
        return std::io::Write::write_all(&mut std::io::stderr(), note.as_bytes()).unwrap();
    }
    for (name, patches, degree) in [
        ("annulus3D.g2", 1, [2, 1, 1]),
        ("bolt.g2", 4, [2, 1, 1]),
        ("cube.xml", 7, [1; 3]),
        ("cylinder.xml", 1, [2, 1, 1]),
        ("fichera.xml", 7, [1; 3]),
        ("geo_2cubesf.txt", 2, [2; 3]),
        ("geo_sphere.txt", 7, [4; 3]),
        ("geo_thick_ring.txt", 1, [1, 2, 1]),
        ("gismo_noindent_nolabels_b64_3d.xml", 1, [2, 2, 3]),
        ("spring.xml", 1, [2; 3]),
    ] {
        let volumes = read(&folder.join(name)).unwrap_or_else(|error| panic!("the folder is there, but: {error}"));
        assert_eq!((volumes.len(), volumes[0].degree), (patches, degree), "{name}");
    }
}
