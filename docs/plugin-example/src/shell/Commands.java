package shell;

/** Add a command here while the program runs, or change a command's word. */
public class Commands {
  @Command("hello")
  public static String hello() {
    return "Hello!";
  }
}
