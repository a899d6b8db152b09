package counter;

/** Change the greeting, or add a method or a field, and save. The count goes on. */
class Page {
  private int visits;

  String render() {
    visits++;
    String greeting = "Hello";
    return "<h1>" + greeting + "</h1><p>Visit " + visits + "</p>";
  }
}
