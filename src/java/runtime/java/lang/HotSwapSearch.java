package java.lang;

import static java.lang.HotSwapPool.CLASS;
import static java.lang.HotSwapPool.INTERFACE_METHOD;
import static java.lang.HotSwapPool.METHOD;
import static java.lang.HotSwapPool.METHOD_TYPE;
import static java.lang.HotSwapPool.TEXT;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.JarURLConnection;
import java.net.URI;
import java.net.URL;
import java.net.URLConnection;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.stream.Stream;
import java.util.zip.ZipException;

/** Searches class files, loaded or not. Only this JVM can read them all, and they are too many to send. */
final class HotSwapSearch {
  private static final int LDC = 0x12, LDC_W = 0x13, ANEWARRAY = 0xbd, CHECKCAST = 0xc0, INSTANCEOF = 0xc1;

  private static final String TOOLS =
      "jdk\\.(aot|compiler|editpad|graal|hotspot|incubator|internal|jartool|javadoc|jcmd|jconsole|jdeps|jdi|jlink|jpackage|jshell|jstatd|localedata|rmic|scripting).*";

  private final String[] prefixes;
  private final List<byte[]> wanted = new ArrayList<>();
  private final Set<String> found = new TreeSet<>();
  private final Set<String> jars = new HashSet<>();
  private byte[] bytes = new byte[1 << 16];
  private int length;

  private HotSwapSearch(String prefixes, String names) {
    this.prefixes = prefixes.split(" ");
    for (String name : names.split(" ")) wanted.add(name.getBytes(StandardCharsets.UTF_8));
  }

  /**
   * The classes of the JDK and of the loader, with one of the prefixes, that may use a type or call a method of one of
   * these names. All three lists have spaces between their items.
   */
  static byte[] users(ClassLoader loader, String prefixes, String names) throws IOException {
    HotSwapSearch search = new HotSwapSearch(prefixes, names);
    if (!System.getProperty("java.specification.version").equals("1.8")) search.inModules();
    for (URL url : Collections.list(loader.getResources(JarFile.MANIFEST_NAME))) search.inJar(url);
    String paths = System.getProperty("sun.boot.class.path", "") + File.pathSeparator + System.getProperty("java.class.path", "");
    for (String entry : paths.split(File.pathSeparator)) {
      File file = new File(entry);
      if (!entry.isEmpty() && file.isDirectory()) search.inFolder(file.toPath());
      else if (file.isFile()) search.inJar(new URL("jar:" + file.toURI() + "!/"));
    }
    return String.join(" ", search.found).getBytes(StandardCharsets.UTF_8);
  }

  /** The JDK's tools are skipped, since they get the program's objects only through their own interfaces. */
  private void inModules() throws IOException {
    try (Stream<Path> modules = Files.list(FileSystems.getFileSystem(URI.create("jrt:/")).getPath("/modules"))) {
      for (Path module : modules.toArray(Path[]::new)) {
        boolean isHome = wanted.stream().anyMatch(name -> Files.exists(module.resolve(new String(name, StandardCharsets.UTF_8) + ".class")));
        if (isHome || !module.getFileName().toString().matches(TOOLS)) inFolder(module);
      }
    }
  }

  private void inFolder(Path root) throws IOException {
    for (String prefix : prefixes) {
      if (!Files.isDirectory(root.resolve(prefix))) continue;
      try (Stream<Path> files = Files.walk(root.resolve(prefix))) {
        for (Path file : files.toArray(Path[]::new)) if (file.toString().endsWith(".class")) read(Files.newInputStream(file));
      }
    }
  }

  private void inJar(URL url) throws IOException {
    URLConnection any = url.openConnection();
    if (!(any instanceof JarURLConnection)) return;
    JarURLConnection connection = (JarURLConnection) any;
    if (!jars.add(connection.getJarFileURL().getPath())) return;
    connection.setUseCaches(false);
    try (JarFile jar = connection.getJarFile()) {
      for (JarEntry entry : Collections.list(jar.entries())) {
        String name = entry.getName();
        if (name.endsWith(".class") && Arrays.stream(prefixes).anyMatch(name::startsWith)) read(jar.getInputStream(entry));
      }
    } catch (ZipException noJar) {
      // A class path may name any file, and the loader passes over such a one too.
    }
  }

  private void read(InputStream opened) throws IOException {
    try (InputStream in = opened) {
      length = 0;
      for (int count; (count = in.read(bytes, length, bytes.length - length)) >= 0; ) {
        if ((length += count) == bytes.length) bytes = Arrays.copyOf(bytes, 2 * length);
      }
      if (u2(0) == 0xcafe) judge();
    } catch (IndexOutOfBoundsException damaged) {
      // No loader would take it either.
    }
  }

  private int u2(int at) {
    return HotSwapPool.u2(bytes, at);
  }

  private boolean isWanted(int text) {
    return isWanted(text + 3, u2(text + 1));
  }

  private boolean isWanted(int start, int count) {
    for (byte[] name : wanted) {
      int same = count == name.length ? 0 : -1;
      while (same >= 0 && same < name.length && bytes[start + same] == name[same]) same++;
      if (same == name.length) return true;
    }
    return false;
  }

  /** Whether a lambda's descriptor has a wanted parameter, to which the JDK would cast. */
  private boolean takesWanted(int text) {
    for (int at = text + 4; bytes[at] != ')'; at++) {
      if (bytes[at] != 'L') continue;
      int start = at + 1;
      while (bytes[at] != ';') at++;
      if (isWanted(start, at - start)) return true;
    }
    return false;
  }

  private void judge() {
    HotSwapPool pool = new HotSwapPool(bytes);
    int[] offsets = pool.offsets;
    boolean mentions = false;
    for (int at : offsets) mentions |= bytes[at] == METHOD_TYPE || (bytes[at] == TEXT && isWanted(at));
    for (int index = 1; mentions && index < offsets.length; index++) {
      int at = offsets[index];
      boolean isUsed =
          bytes[at] == CLASS
              ? isWanted(offsets[u2(at + 1)]) && isOperand(index, pool.end)
              : bytes[at] == METHOD_TYPE
              ? takesWanted(offsets[u2(at + 1)])
              : (bytes[at] == METHOD || bytes[at] == INTERFACE_METHOD)
                  && (isWanted(offsets[u2(offsets[u2(at + 1)] + 1)]) || isWanted(offsets[u2(offsets[u2(at + 3)] + 1)]));
      if (!isUsed) continue;
      found.add(pool.className(u2(pool.end + 2)));
      return;
    }
  }

  /** Whether an instruction uses the class at this index. Other bytes may match too, which is harmless. */
  private boolean isOperand(int index, int from) {
    for (int at = from; at + 2 < length; at++) {
      int op = bytes[at] & 0xff;
      if (op == LDC ? (bytes[at + 1] & 0xff) == index : (op == LDC_W || op == ANEWARRAY || op == CHECKCAST || op == INSTANCEOF) && u2(at + 1) == index) return true;
    }
    return false;
  }
}
