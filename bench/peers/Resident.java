import com.sun.jdi.Bootstrap;
import com.sun.jdi.VirtualMachine;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Scanner;
import javax.tools.ToolProvider;

/** The least that a tool can do: for each "file, tab, class" that it reads, compile the file and redefine the class. */
public class Resident {
  public static void main(String[] args) throws Exception {
    var connector = Bootstrap.virtualMachineManager().attachingConnectors().stream().filter(c -> c.name().endsWith("SocketAttach")).findAny().get();
    var settings = connector.defaultArguments();
    settings.get("hostname").setValue("127.0.0.1");
    settings.get("port").setValue(args[0]);
    VirtualMachine jvm = connector.attach(settings);
    var javac = ToolProvider.getSystemJavaCompiler();
    var files = javac.getStandardFileManager(null, null, null);
    List<String> options = List.of("-g", "-proc:none", "-nowarn", "-implicit:none", "-cp", "classes", "-d", "classes");
    System.out.println("ready");
    for (Scanner in = new Scanner(System.in); in.hasNextLine(); System.out.println("done")) {
      String[] words = in.nextLine().split("\t");
      javac.getTask(null, files, null, options, null, files.getJavaFileObjects(new File(words[0]))).call();
      jvm.redefineClasses(Map.of(jvm.classesByName(words[1]).get(0), Files.readAllBytes(Path.of("classes", words[1].replace('.', '/') + ".class"))));
    }
  }
}
