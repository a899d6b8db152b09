package java.lang;

import java.nio.charset.StandardCharsets;

/** The positions of a class file's constants (JVMS 4.4). */
final class HotSwapPool {
  static final int TEXT = 1, CLASS = 7, METHOD = 10, INTERFACE_METHOD = 11, METHOD_TYPE = 16;
  private static final int LONG = 5, DOUBLE = 6;
  /** The size of a constant, by its tag. A text is longer by its length. */
  private static final int[] SIZES = {0, 3, 0, 5, 5, 9, 9, 3, 3, 5, 5, 5, 5, 0, 0, 4, 3, 5, 5, 3, 3};

  /** By index, and 0 for one that is not used. */
  final int[] offsets;
  final int end;
  private final byte[] bytes;

  HotSwapPool(byte[] bytes) {
    this.bytes = bytes;
    offsets = new int[u2(bytes, 8)];
    int at = 10;
    for (int index = 1; index < offsets.length; index++) {
      int tag = bytes[offsets[index] = at];
      at += SIZES[tag] + (tag == TEXT ? u2(bytes, at + 1) : 0);
      if (tag == LONG || tag == DOUBLE) index++;
    }
    end = at;
  }

  static int u2(byte[] bytes, int at) {
    return (bytes[at] & 0xff) << 8 | bytes[at + 1] & 0xff;
  }

  /** Null if there is no class at this index. */
  String className(int index) {
    if (index >= offsets.length || bytes[offsets[index]] != CLASS) return null;
    int text = offsets[u2(bytes, offsets[index] + 1)];
    return new String(bytes, text + 3, u2(bytes, text + 1), StandardCharsets.UTF_8);
  }
}
