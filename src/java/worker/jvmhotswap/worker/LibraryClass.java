package jvmhotswap.worker;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.function.Consumer;
import javax.tools.ForwardingJavaFileObject;
import javax.tools.JavaFileObject;

/** A class file on the class path, which reports the strings in its constant pool when javac reads it. */
final class LibraryClass extends ForwardingJavaFileObject<JavaFileObject> {
  /** The size of a constant, by its tag (JVMS 4.4). */
  static final int[] SIZES = {0, 0, 0, 4, 4, 8, 8, 2, 2, 4, 4, 4, 4, 0, 0, 3, 2, 4, 4, 2, 2};

  private final Consumer<String> onRead;

  LibraryClass(JavaFileObject file, Consumer<String> onRead) {
    super(file);
    this.onRead = onRead;
  }

  static byte[] bytesOf(InputStream stream) throws IOException {
    ByteArrayOutputStream all = new ByteArrayOutputStream();
    try (InputStream in = stream) {
      byte[] buffer = new byte[8192];
      for (int count; (count = in.read(buffer)) >= 0; ) all.write(buffer, 0, count);
    }
    return all.toByteArray();
  }

  JavaFileObject original() {
    return fileObject;
  }

  @Override
  public InputStream openInputStream() throws IOException {
    byte[] bytes = bytesOf(fileObject.openInputStream());
    DataInputStream in = new DataInputStream(new ByteArrayInputStream(bytes, 8, bytes.length));
    for (int left = in.readUnsignedShort() - 1; left > 0; left--) {
      int tag = in.readUnsignedByte();
      if (tag == 1) onRead.accept(in.readUTF());
      else in.skipBytes(tag < SIZES.length ? SIZES[tag] : 0);
      if (tag == 5 || tag == 6) left--;
    }
    return new ByteArrayInputStream(bytes);
  }
}
