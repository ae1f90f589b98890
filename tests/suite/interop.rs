//! Other programs read our output, and we read theirs.

use base64::prelude::{BASE64_STANDARD, Engine};
use lzwimg::lzw::Effort;

use crate::build::{gif, gif_of, noise, texture};
use crate::support::*;

/// Runs `script` among the fixtures. The test fails if `probe` or any command in `script` does.
#[track_caller]
fn check(probe: &str, extra_files: &[(&str, Vec<u8>)], script: &str) {
    require(probe);
    let scratch = Scratch::with_fixtures();
    extra_files.iter().for_each(|(name, bytes)| scratch.write(name, bytes));
    scratch.shell(&format!("set -x\n{script}")).exits(0);
}

#[test]
#[ignore = "needs libtiff's tools"]
fn libtiff_reads_ours() {
    let script = r#"for file in sample scan stack terrain; do
            tiffcp -c none -r 8 $file.tif before.tif
            for flags in '--effort fast' '--predictor none' '--predictor horizontal' '--predictor float' '--effort max'; do
                lzwimg compress $file.tif -o ours.tif --overwrite $flags
                tiffcp -c none -r 8 ours.tif after.tif
                cmp before.tif after.tif
            done
        done"#;
    check("command -v tiffcp", &[], script);
}

#[test]
#[ignore = "needs libtiff's tools"]
fn we_read_libtiffs() {
    let script = r#"both_ways() {
            tiffcp "$@" theirs.tif
            lzwimg verify --strict theirs.tif
            lzwimg compress theirs.tif -o ours.tif --overwrite --force-lzw
            lzwimg decompress theirs.tif -o plain.tif --overwrite
            for file in theirs ours plain; do tiffcp -c none -s -r 8 -L -f msb2lsb $file.tif $file.out; done
            cmp theirs.out ours.out
            cmp theirs.out plain.out
        }
        for storage in lzw lzw:2 zip:2 packbits; do
            for layout in -B -8 '-t -w 48 -l 32' '-f lsb2msb' '-r 9999'; do
                both_ways -c $storage $layout sample.tif
                both_ways -c $storage $layout stack.tif
            done
            both_ways -c $storage -p separate sample.tif
        done
        both_ways -c lzw:3 terrain.tif"#;
    check("command -v tiffcp", &[], script);
}

#[test]
#[ignore = "needs Gifsicle and giflib's tools"]
fn gifsicle_and_giflib_both_ways() {
    let script = r#"gifsicle -O3 --interlace sample.gif -o optimized.gif
        gifsicle --colors 4 --careful --scale 3 sample.gif '#0' -o large.gif
        gifbuild -d sample.gif | gifbuild > giflib.gif
        for file in sample optimized large giflib; do
            lzwimg verify --strict $file.gif
            for flags in '--effort fast' '--effort default' '--effort max' --careful; do
                lzwimg compress $file.gif -o ours.gif --overwrite --force-lzw $flags
                gifdiff $file.gif ours.gif
                cmp <(giftext -r $file.gif) <(giftext -r ours.gif)
            done
        done"#;
    check("command -v gifsicle && command -v gifdiff && command -v giftext", &[], script);
}

#[test]
#[ignore = "needs ImageMagick and Pillow"]
fn imagemagick_and_pillow_read_ours() {
    let script = r#"digest() {
            identify -quiet -format '%#\n' $1
            /usr/bin/python3 -c 'import sys, zlib; from PIL import Image, ImageSequence
print([zlib.crc32(frame.copy().tobytes()) for frame in ImageSequence.Iterator(Image.open(sys.argv[1]))])' $1
        }
        for file in sample.tif sample.gif scan.tif stack.tif terrain.tif; do
            digest $file > before
            for effort in default max; do
                lzwimg compress $file -o ours-$file --overwrite --effort $effort
                digest ours-$file > after
                cmp before after
            done
        done"#;
    check("command -v identify && /usr/bin/python3 -c 'import PIL'", &[], script);
}

#[test]
#[ignore = "needs Chromium"]
fn chromium_shows_the_same_pixels() {
    require("command -v chromium");
    let indices: Vec<u8> = noise(120_000, 3).iter().map(|byte| byte % 3).collect();
    let original = gif_of(400, 300, &[gif::image([0, 0, 400, 300], 0, &indices)]);
    let ours = [Effort::Default, Effort::Max]
        .map(|effort| compress(&original, &options(|options| options.effort = effort)).0);
    assert_eq!(codes(&verify(&ours[0])), ["deferred-clear"]);
    let images = ours
        .map(|file| format!("<img src='data:image/gif;base64,{}'>", BASE64_STANDARD.encode(file)));
    let script = r#"<script>onload = () => {
        const reds = [...document.images].map((image) => {
            const context = new OffscreenCanvas(400, 300).getContext("2d");
            context.drawImage(image, 0, 0);
            return context.getImageData(0, 0, 400, 300).data.filter((_, place) => place % 4 == 0).map((red) => red / 85).join("");
        });
        document.body.textContent = "RESULT " + btoa(reds.join("")) + " END";
    }</script>"#;
    let scratch = Scratch::new();
    scratch.write("a.html", (images.concat() + script).as_bytes());
    let digits: Vec<u8> = indices.iter().map(|index| b'0' + index).collect();
    assert!(scratch.chromium_result("a.html").exits(0).stdout == digits.repeat(2));
}

#[test]
#[ignore = "needs qpdf and libtiff's tools"]
fn qpdf_reads_ours_and_agrees_on_libtiffs() {
    let script = r#"extract() {
            { printf '%%PDF-1.4\n1 0 obj <</Type/Catalog/Pages 2 0 R>> endobj\n2 0 obj <</Type/Pages/Kids[]/Count 0>> endobj\n'
              printf '3 0 obj <</Filter/LZWDecode/DecodeParms<</EarlyChange %d>>/Length %d>> stream\n' $2 $(wc -c < $1)
              cat $1; printf '\nendstream endobj\ntrailer <</Root 1 0 R/Size 4>>\n%%%%EOF\n'; } > a.pdf
            qpdf --warning-exit-0 --show-object=3 --filtered-stream-data a.pdf
        }
        lzwimg stream encode --dialect pdf < data > early
        lzwimg stream encode --dialect pdf --no-early-change < data > late
        extract early 1 | cmp - data
        extract late 0 | cmp - data
        tiffcp -c lzw -r 9999 sample.tif theirs.tif
        tail -c +9 theirs.tif > strip
        lzwimg stream decode --dialect pdf < strip | cmp - <(extract strip 1)"#;
    check(
        "command -v qpdf && command -v tiffcp",
        &[("data", [texture(200_000), noise(30_000, 1)].concat())],
        script,
    );
}

#[test]
#[ignore = "needs GDAL and its Python utilities"]
fn a_cloud_optimized_geotiff_stays_valid() {
    let script = r#"gdal_translate -q -outsize 700 600 -r cubic -a_srs EPSG:4326 -a_ullr 0 1 1 0 sample.tif plain.tif
        gdal_translate -q -mask 1 --config GDAL_TIFF_INTERNAL_MASK YES plain.tif masked.tif
        for input in plain masked; do for storage in NONE LZW DEFLATE JPEG; do
            gdal_translate -q -of COG -co BLOCKSIZE=128 -co COMPRESS=$storage $input.tif cog.tif
            for command in compress 'compress --force-lzw' decompress; do
                [ "$command $storage" = 'decompress JPEG' ] && continue
                lzwimg $command cog.tif -o ours.tif --overwrite
                /usr/bin/python3 -m osgeo_utils.samples.validate_cloud_optimized_geotiff -q --full-check=yes ours.tif
                lzwimg verify ours.tif --against cog.tif
            done
            cmp <(gdalinfo -checksum cog.tif | grep -iE 'checksum|Origin') <(gdalinfo -checksum ours.tif | grep -iE 'checksum|Origin')
        done; done"#;
    check("command -v gdal_translate && /usr/bin/python3 -c 'import osgeo_utils'", &[], script);
}

#[test]
#[ignore = "needs tifffile"]
fn microscopy_stacks_keep_their_shape() {
    let script = r#"/usr/bin/python3 -c 'import numpy, tifffile
data = (numpy.indices((2, 3, 40, 50)).sum(0) ** 2).astype("uint16")
data[1, 1] = numpy.random.default_rng(1).integers(0, 65536, (40, 50))
for kind in "ome", "imagej":
    tifffile.imwrite(kind + ".tif", data, photometric="minisblack", metadata={"axes": "ZCYX"}, **{kind: True})'
        for kind in ome imagej; do
            lzwimg compress $kind.tif -o small.tif --overwrite | grep lossless
            lzwimg decompress small.tif -o back.tif --overwrite
            /usr/bin/python3 -c 'import sys, tifffile
before, after = map(tifffile.imread, sys.argv[1:])
assert after.shape == (2, 3, 40, 50) and (before == after).all()' $kind.tif back.tif
            /usr/bin/python3 -c 'import tifffile; assert tifffile.TiffFile("small.tif").series[0].shape == (2, 3, 40, 50)'
        done"#;
    check("/usr/bin/python3 -c 'import tifffile'", &[], script);
}

#[test]
#[ignore = "needs ExifTool"]
fn exiftool_reads_a_moved_maker_note() {
    let script = r#"lzwimg compress camera.tif -o ours.tif | grep lossless
        test "$(exiftool -s3 -MakerNotes:OwnerName ours.tif)" = 'The owner..'"#;
    check(
        "command -v exiftool",
        &[("camera.tif", crate::tiff::tags::with_maker_note("Canon"))],
        script,
    );
}

#[test]
#[ignore = "needs ImageMagick"]
fn png_and_bmp_both_ways_with_imagemagick() {
    let script = r#"pixels() { convert -quiet "$1" -depth 16 rgba:- | cksum; }
        convert -quiet sample.tif -crop 61x40+100+90 +repage photo.ppm
        number=0
        while read -r kind flags; do
            number=$((number + 1))
            convert photo.ppm $flags $kind:theirs$number
            for format in png bmp tif; do
                [[ $format = bmp && $flags = *16* ]] && continue
                lzwimg convert theirs$number ours$number.$format
                test "$(pixels theirs$number)" = "$(pixels ours$number.$format)"
            done
        done <<'END'
png -interlace PNG
png -blur 1 -depth 16
png8 -colors 9
png -monochrome
png32 -alpha set -channel A -fx i/w
bmp -alpha set -channel A -fx i/w
bmp2 -colors 9
bmp3 -colors 200 -compress RLE
bmp3 -colorspace gray -colors 9 -compress none
bmp3 -monochrome
bmp3 -type truecolor
END"#;
    check("command -v identify", &[], script);
}
