package shell;

import java.lang.reflect.Method;
import java.util.HashMap;
import java.util.Map;
import java.util.Scanner;

/** A small framework. It reads the annotations once, so a reload alone would not show it a new command. */
public class Shell {
  static volatile Map<String, Method> commands = scan(Commands.class);

  static Map<String, Method> scan(Class<?> type) {
    Map<String, Method> found = new HashMap<>();
    for (Method method : type.getDeclaredMethods()) {
      Command command = method.getAnnotation(Command.class);
      if (command != null) found.put(command.value(), method);
    }
    return found;
  }

  public static void main(String[] args) throws Exception {
    for (Scanner in = new Scanner(System.in); in.hasNextLine(); ) {
      Method command = commands.get(in.nextLine());
      System.out.println("= " + (command == null ? "unknown" : command.invoke(null)));
    }
  }
}
