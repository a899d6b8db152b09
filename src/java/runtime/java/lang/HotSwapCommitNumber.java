package java.lang;

/**
 * The debugger redefines this class in one batch with a commit's classes, to return that commit's number. A batch is
 * all or nothing, so the number proves that they are in.
 */
final class HotSwapCommitNumber {
  private HotSwapCommitNumber() {}

  static int number() {
    return 0;
  }
}
