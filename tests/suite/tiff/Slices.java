import java.util.Arrays;

/** Prints, for each TIFF, the number of slices that ImageJ sees and a digest of their pixels. */
public class Slices {
    public static void main(String[] paths) {
        for (String path : paths) {
            ij.ImageStack stack = new ij.io.Opener().openTiff("./", path).getStack();
            Object[] pixels = Arrays.copyOf(stack.getImageArray(), stack.getSize());
            System.out.println(pixels.length + " " + Arrays.deepHashCode(pixels));
        }
    }
}
