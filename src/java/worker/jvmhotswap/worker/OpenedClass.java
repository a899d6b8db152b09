package jvmhotswap.worker;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import javax.tools.ForwardingJavaFileObject;
import javax.tools.JavaFileObject;

/**
 * A class file in which everything is public and no field is final, for compiling a debugger's expressions. It is
 * patched here because javac reads the JDK's and the libraries' classes without asking the other side.
 */
final class OpenedClass extends ForwardingJavaFileObject<JavaFileObject> {
  private static final int FINAL = 0x10;

  OpenedClass(JavaFileObject file) {
    super(file);
  }

  JavaFileObject original() {
    return fileObject;
  }

  @Override
  public InputStream openInputStream() throws IOException {
    byte[] bytes = LibraryClass.bytesOf(fileObject.openInputStream());
    open(ByteBuffer.wrap(bytes));
    return new ByteArrayInputStream(bytes);
  }

  private static void open(ByteBuffer in) {
    int innerClasses = -1;
    int at = 10;
    for (int index = 1; index < in.getChar(8); index++) {
      int tag = in.get(at++);
      if (tag == 1) {
        String text = new String(in.array(), at + 2, in.getChar(at), ISO_8859_1);
        if (text.equals("InnerClasses")) innerClasses = index;
        // Without this attribute, a local or anonymous class is a top-level one that source code can name.
        if (text.equals("EnclosingMethod")) in.put(at + 2, (byte) '_');
        at += 2 + text.length();
      }
      at += LibraryClass.SIZES[tag];
      if (tag == 5 || tag == 6) index++;
    }
    makePublic(in, at, 0);
    at += 8 + 2 * in.getChar(at + 6);
    for (int cleared : new int[] {FINAL, 0}) {
      int members = in.getChar(at);
      for (at += 2; members > 0; members--) {
        makePublic(in, at, cleared);
        int attributes = in.getChar(at + 6);
        for (at += 8; attributes > 0; attributes--) at += 6 + in.getInt(at + 2);
      }
    }
    int attributes = in.getChar(at);
    for (at += 2; attributes > 0; attributes--, at += 6 + in.getInt(at + 2)) {
      for (int entry = 0; in.getChar(at) == innerClasses && entry < in.getChar(at + 6); entry++) makePublic(in, at + 14 + 8 * entry, 0);
    }
  }

  private static void makePublic(ByteBuffer in, int at, int cleared) {
    in.putChar(at, (char) (in.getChar(at) & ~(0x6 | cleared) | 0x1));
  }
}
