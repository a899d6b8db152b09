package jvmhotswap.worker;

import java.io.File;
import javax.tools.SimpleJavaFileObject;

/** The text of a source file, decoded already. */
final class Source extends SimpleJavaFileObject {
  final String path;
  final String text;

  Source(String path, String text) {
    super(new File(path).toURI(), Kind.SOURCE);
    this.path = path;
    this.text = text;
  }

  @Override
  public CharSequence getCharContent(boolean ignoreEncodingErrors) {
    return text;
  }
}
