package jvmhotswap.worker;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/** Length-prefixed parts, after their count (request) or size (reply). compiler/worker.ts is the other end. */
final class Message {
  private final Deque<byte[]> parts = new ArrayDeque<>();

  static Message read(DataInputStream in) throws IOException {
    Message message = new Message();
    for (int count = in.readInt(); count > 0; count--) {
      byte[] part = new byte[in.readInt()];
      in.readFully(part);
      message.parts.add(part);
    }
    return message;
  }

  void write(DataOutputStream out) throws IOException {
    int size = 0;
    for (byte[] part : parts) size += 4 + part.length;
    out.writeInt(size);
    for (byte[] part : parts) {
      out.writeInt(part.length);
      out.write(part);
    }
    out.flush();
  }

  Message add(Object... values) {
    for (Object value : values) parts.add(value instanceof byte[] ? (byte[]) value : String.valueOf(value).getBytes(UTF_8));
    return this;
  }

  boolean hasMore() {
    return !parts.isEmpty();
  }

  byte[] bytes() {
    return parts.remove();
  }

  String text() {
    return new String(bytes(), UTF_8);
  }

  List<String> texts() {
    List<String> texts = new ArrayList<>();
    for (int count = Integer.parseInt(text()); count > 0; count--) texts.add(text());
    return texts;
  }
}
