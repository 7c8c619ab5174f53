import java.io.File;
import java.io.FileInputStream;
import java.util.List;
import java.util.Set;
import org.codehaus.mojo.animal_sniffer.SignatureChecker;
import org.codehaus.mojo.animal_sniffer.logging.PrintWriterLogger;

/** Prints what a folder of classes uses, and a signature of Android's interface lacks. */
final class ApiCheck {
  private ApiCheck() {}

  public static void main(String[] arguments) throws Exception {
    SignatureChecker checker = new SignatureChecker(new FileInputStream(arguments[0]),
        Set.of("org.turbocam.*"), new PrintWriterLogger(System.out));
    checker.setSourcePath(List.of());
    checker.process(new File(arguments[1]));
  }
}
