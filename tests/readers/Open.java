import java.awt.image.Raster;
import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.io.PrintStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import javax.imageio.ImageIO;
import javax.imageio.ImageReader;
import javax.imageio.stream.ImageInputStream;
import loci.formats.in.TiffReader;

/** Answers each path on standard input with a digest of what the named reader sees, or "-". */
public final class Open {
    private Open() {}

    /** Gives a hash for each plane or page. */
    private interface Reader {
        List<Integer> open(File file) throws Exception;
    }

    private static List<Integer> imageJ(File file) throws IOException {
        ij.IJ.getErrorMessage();
        ij.ImagePlus image = new ij.io.Opener().openTiff(file.getParent() + "/", file.getName());
        if (image == null || ij.IJ.getErrorMessage() != null) {
            throw new IOException("ImageJ complained");
        }
        List<Integer> hashes = new ArrayList<>();
        for (int slice = 1; slice <= image.getStackSize(); slice++) {
            hashes.add(Arrays.deepHashCode(new Object[] {image.getStack().getPixels(slice)}));
        }
        return hashes;
    }

    private static List<Integer> bioFormats(File file) throws Exception {
        List<Integer> hashes = new ArrayList<>();
        try (TiffReader reader = new TiffReader()) {
            reader.setId(file.getPath());
            for (int series = 0; series < reader.getSeriesCount(); series++) {
                reader.setSeries(series);
                for (int plane = 0; plane < reader.getImageCount(); plane++) {
                    hashes.add(Arrays.hashCode(reader.openBytes(plane)));
                }
            }
        }
        return hashes;
    }

    private static List<Integer> imageIo(File file) throws IOException {
        List<Integer> hashes = new ArrayList<>();
        ImageReader reader = ImageIO.getImageReadersByFormatName("tiff").next();
        try (ImageInputStream input = ImageIO.createImageInputStream(file)) {
            reader.setInput(input);
            for (int page = 0; page < reader.getNumImages(true); page++) {
                Raster raster = reader.read(page).getRaster();
                Object samples =
                        raster.getDataElements(0, 0, raster.getWidth(), raster.getHeight(), null);
                hashes.add(Arrays.deepHashCode(new Object[] {samples}));
            }
        }
        return hashes;
    }

    public static void main(String[] arguments) throws IOException {
        // The readers print their complaints.
        PrintStream answers = System.out;
        System.setOut(new PrintStream(OutputStream.nullOutputStream()));
        Reader reader = switch (arguments[0]) {
            case "ImageJ" -> Open::imageJ;
            case "Java ImageIO" -> Open::imageIo;
            case "Bio-Formats" -> {
                loci.common.DebugTools.setRootLevel("OFF");
                yield Open::bioFormats;
            }
            default -> throw new IllegalArgumentException("no reader is called " + arguments[0]);
        };
        BufferedReader paths = new BufferedReader(new InputStreamReader(System.in));
        for (String path = paths.readLine(); path != null; path = paths.readLine()) {
            try {
                answers.println(reader.open(new File(path)));
            } catch (Exception | OutOfMemoryError refusal) {
                answers.println("-");
            }
        }
        // ImageJ may have started threads of its own.
        System.exit(0);
    }
}
