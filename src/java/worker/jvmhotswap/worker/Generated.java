package jvmhotswap.worker;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.StringWriter;
import java.io.Writer;
import java.net.URI;
import javax.tools.SimpleJavaFileObject;

/** An annotation processor's output. A source is kept until it is compiled; any other file is dropped. */
final class Generated extends SimpleJavaFileObject {
  private final StringWriter text = new StringWriter();
  private final ByteArrayOutputStream bytes = new ByteArrayOutputStream();

  Generated(String path, Kind kind) {
    super(URI.create("memory:///generated/" + new File("/" + path).toURI().getRawPath()), kind);
  }

  @Override
  public Writer openWriter() {
    return text;
  }

  @Override
  public OutputStream openOutputStream() {
    return bytes;
  }

  @Override
  public InputStream openInputStream() throws IOException {
    throw new FileNotFoundException(getName());
  }

  @Override
  public CharSequence getCharContent(boolean ignoreEncodingErrors) throws IOException {
    if (getKind() != Kind.SOURCE) throw new FileNotFoundException(getName());
    return text + bytes.toString("UTF-8");
  }
}
