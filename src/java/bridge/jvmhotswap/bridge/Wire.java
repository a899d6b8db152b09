package jvmhotswap.bridge;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.lang.invoke.MethodType;
import java.lang.reflect.Member;
import java.nio.ByteBuffer;

/** A command's data and its reply, in JDWP's types. Every id has eight bytes. */
final class Wire extends DataOutputStream {
  final ByteBuffer in;
  private final Ids ids;

  Wire(ByteBuffer in, Ids ids) {
    super(new ByteArrayOutputStream());
    this.in = in;
    this.ids = ids;
  }

  static String descriptor(Class<?> type) {
    return MethodType.methodType(type).toMethodDescriptorString().substring(2);
  }

  byte[] written() {
    return ((ByteArrayOutputStream) out).toByteArray();
  }

  Object object() {
    return ids.get(in.getLong());
  }

  Class<?> type() {
    return (Class<?>) object();
  }

  byte[] bytes() {
    byte[] bytes = new byte[in.getInt()];
    in.get(bytes);
    return bytes;
  }

  Object value(char tag) {
    switch (tag) {
      case 'Z':
        return in.get() != 0;
      case 'B':
        return in.get();
      case 'C':
        return in.getChar();
      case 'S':
        return in.getShort();
      case 'I':
        return in.getInt();
      case 'F':
        return in.getFloat();
      case 'J':
        return in.getLong();
      case 'D':
        return in.getDouble();
      default:
        return object();
    }
  }

  void id(Object object) throws IOException {
    writeLong(ids.of(object));
  }

  void member(Member member) throws IOException {
    writeLong(ids.ofMember(member));
  }

  void text(String text) throws IOException {
    byte[] bytes = text.getBytes(UTF_8);
    writeInt(bytes.length);
    write(bytes);
  }

  /** Whole numbers go as longs, since the reader wants only their bits. */
  void tagged(Object value, Class<?> declared) throws IOException {
    writeByte(declared == void.class ? 'V' : declared.isPrimitive() ? 'J' : 'L');
    if (!declared.isPrimitive()) id(value);
    else if (value instanceof Number) writeLong(((Number) value).longValue());
    else if (declared != void.class) writeLong(Boolean.TRUE.equals(value) ? 1 : 0);
  }

  void listed(Class<?> type) throws IOException {
    writeByte(1);
    id(type);
    text(type.isArray() ? type.getName().replace('.', '/') : "L" + type.getName().replace('.', '/') + ";");
    writeInt(0);
  }
}
