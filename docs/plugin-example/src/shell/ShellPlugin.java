package shell;

import java.lang.reflect.Method;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** Updates the shell's commands after a reload. `apply` only reads; the step's `run` makes the change. */
public class ShellPlugin implements Function<Map<String, List<?>>, Map<String, List<?>>> {
  @Override
  public Map<String, List<?>> apply(Map<String, List<?>> change) {
    Map<String, Method> before = Shell.commands;
    Map<String, Method> after = Shell.scan(Commands.class);
    Runnable run = () -> Shell.commands = after;
    Runnable undo = () -> Shell.commands = before;
    return Map.of(
        "handled", List.of(Command.class.getName()),
        "steps", List.of(Map.of("describe", "replace the commands", "run", run, "undo", undo)));
  }
}
