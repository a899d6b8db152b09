package java.lang;

/** Holds one added field of one object: its value, or a {@link HotSwapInitializer.Unsettled} until it has one. */
interface HotSwapCell {
  Object content();

  void store(Object content);
}
