package java.lang;

/** Holds one added field of one object: its value, or a {@link HotSwapInitializer.Unsettled} until it has one. */
interface HotSwapCell {
  Object content();

  void store(Object content);

  /** Null while nothing but an initializer or a constructor has assigned it. Else see {@link HotSwapFirstValues}. */
  Object history();

  void setHistory(Object history);
}
