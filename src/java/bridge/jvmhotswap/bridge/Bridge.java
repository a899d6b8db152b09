package jvmhotswap.bridge;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.EOFException;
import java.io.IOException;
import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.Instrumentation;
import java.lang.invoke.MethodType;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.security.MessageDigest;
import java.security.ProtectionDomain;
import java.util.Collections;
import java.util.NoSuchElementException;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Serves one session in JDWP's packets, over a connection that it opens itself, so the JVM listens on nothing. Each
 * side first shows the other a secret. jvm/agent/channel.ts is the other end.
 */
public final class Bridge implements Runnable, ClassFileTransformer {
  private static final int NOTICE_MS = 50;

  private final String[] words;
  private final Instrumentation instrumentation;
  private final Ids ids = new Ids();
  private final Set<Class<?>> announced = Collections.newSetFromMap(new WeakHashMap<>());
  /** Each class is announced only once, so announcements start when the other side has asked for the class list. */
  private final AtomicBoolean noticeIsDue = new AtomicBoolean(true);
  private final ScheduledExecutorService calls = Executors.newSingleThreadScheduledExecutor(this::newThread);
  private volatile Thread caller;
  private SocketChannel channel;
  private Commands commands;

  /** The arguments are our secret, the other side's, and a port on loopback or the path of a socket. */
  public Bridge(String arguments, Instrumentation instrumentation) {
    this.words = arguments.split(" ", 3);
    this.instrumentation = instrumentation;
  }

  private Thread newThread(Runnable work) {
    caller = new Thread(work, "JVM Hot Swap agent calls");
    caller.setDaemon(true);
    caller.setContextClassLoader(null);
    return caller;
  }

  private SocketAddress address() throws IOException, ReflectiveOperationException {
    if (words[2].matches("\\d+")) return new InetSocketAddress(InetAddress.getByName("127.0.0.1"), Integer.parseInt(words[2]));
    return (SocketAddress) Class.forName("java.net.UnixDomainSocketAddress").getMethod("of", String.class).invoke(null, words[2]);
  }

  @Override
  public void run() {
    try (SocketChannel opened = SocketChannel.open(address())) {
      channel = opened;
      if (words[2].matches("\\d+")) channel.socket().setTcpNoDelay(true);
      write(ByteBuffer.wrap(words[0].getBytes(UTF_8)));
      if (!MessageDigest.isEqual(read(words[1].length()).array(), words[1].getBytes(UTF_8))) return;
      write(read("JDWP-Handshake".length()));
      Access access = new Access(instrumentation);
      commands = new Commands(instrumentation, access);
      instrumentation.addTransformer(this);
      try {
        for (; ; ) receive(read(read(4).getInt() - 4));
      } finally {
        instrumentation.removeTransformer(this);
        calls.execute(() -> settle(access));
        calls.shutdown();
      }
    } catch (IOException sessionIsOver) {
      return;
    } catch (Throwable failure) {
      failure.printStackTrace();
    }
  }

  /** Finishes a reload that the other side left half done. */
  private static void settle(Access access) {
    try {
      access.trusted.findStatic(Class.forName("java.lang.HotSwapCommit"), "settle", MethodType.methodType(void.class)).invoke();
    } catch (Throwable noRuntime) {
      return;
    }
  }

  private void receive(ByteBuffer packet) {
    int id = packet.getInt();
    int command = packet.get(5) * 100 + packet.get(6);
    Wire wire = new Wire(ByteBuffer.wrap(packet.array(), 7, packet.limit() - 7), ids);
    // A call may run for long, and must leave the way free for an interruption.
    if (command == 303 || command == 906) calls.execute(() -> answer(id, command, wire));
    else answer(id, command, wire);
  }

  private void answer(int id, int command, Wire wire) {
    int error = 0;
    try {
      if (command == 103) {
        notice();
        wire.writeInt(0);
      } else if (command == 1103) ids.release();
      else if (command == 1111) caller.interrupt();
      else if (command == 1501) wire.writeInt(1);
      else if (command != 106) commands.answer(command, wire);
    } catch (Throwable failure) {
      error = failure instanceof NoSuchElementException ? 20 : failure instanceof VerifyError ? 62 : failure instanceof UnsupportedOperationException ? 99 : 113;
    }
    // An interrupted thread would close the channel by writing to it.
    Thread.interrupted();
    send(id, 0x80, error, error == 0 ? wire.written() : new byte[0]);
  }

  /** Sends a ClassPrepare event for each class that has been loaded since the last time. */
  private synchronized void announce() throws IOException {
    Wire events = new Wire(null, ids);
    int count = 0;
    for (Class<?> type : instrumentation.getAllLoadedClasses()) {
      if (!announced.add(type)) continue;
      events.writeByte(8);
      events.writeInt(1);
      events.id(null);
      events.listed(type);
      count++;
    }
    if (count > 0) send(0, 0, 64 << 8 | 100, ByteBuffer.allocate(5 + events.size()).put((byte) 0).putInt(count).put(events.written()).array());
  }

  @Override
  public byte[] transform(ClassLoader loader, String name, Class<?> redefined, ProtectionDomain domain, byte[] bytes) {
    if (loader != null && redefined == null && !noticeIsDue.getAndSet(true)) calls.schedule(this::notice, NOTICE_MS, TimeUnit.MILLISECONDS);
    return null;
  }

  private Void notice() throws IOException {
    noticeIsDue.set(false);
    announce();
    return null;
  }

  private void send(int id, int flags, int code, byte[] data) {
    try {
      write(ByteBuffer.wrap(ByteBuffer.allocate(11 + data.length).putInt(11 + data.length).putInt(id).put((byte) flags).putShort((short) code).put(data).array()));
    } catch (IOException sessionIsOver) {
      return;
    }
  }

  private synchronized void write(ByteBuffer bytes) throws IOException {
    while (bytes.hasRemaining()) channel.write(bytes);
  }

  private ByteBuffer read(int count) throws IOException {
    ByteBuffer bytes = ByteBuffer.allocate(count);
    while (bytes.hasRemaining()) if (channel.read(bytes) < 0) throw new EOFException();
    return ByteBuffer.wrap(bytes.array());
  }
}
