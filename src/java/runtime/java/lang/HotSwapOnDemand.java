package java.lang;

import static java.lang.invoke.MethodType.methodType;

import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.net.URLClassLoader;
import java.net.URLConnection;
import java.net.URLDecoder;
import java.net.URLStreamHandler;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;

/** A folder in memory at the end of a loader's class path, with the new classes that nothing uses yet. */
final class HotSwapOnDemand extends URLStreamHandler {
  private static final Map<ClassLoader, HotSwapOnDemand> FOLDERS = new WeakHashMap<>();

  private final Map<String, byte[]> files = new ConcurrentHashMap<>();

  /** jvm/swap/on-demand.ts writes the paths and their class files. */
  static synchronized void offer(ClassLoader loader, byte[] classes) throws Throwable {
    if (!FOLDERS.containsKey(loader)) FOLDERS.put(loader, appendedTo(loader));
    for (DataInputStream in = new DataInputStream(new ByteArrayInputStream(classes)); in.available() > 0; ) {
      String path = in.readUTF();
      byte[] bytes = new byte[in.readInt()];
      in.readFully(bytes);
      FOLDERS.get(loader).files.put(path, bytes);
    }
  }

  private static HotSwapOnDemand appendedTo(ClassLoader loader) throws Throwable {
    HotSwapOnDemand folder = new HotSwapOnDemand();
    Class<?> declarer = loader instanceof URLClassLoader ? URLClassLoader.class : loader.getClass().getSuperclass();
    Object classPath = HotSwapInternals.get(declarer, "ucp", loader);
    URL url = new URL("hotswap", "", -1, "/", folder);
    HotSwap.TRUSTED.findVirtual(classPath.getClass(), "addURL", methodType(void.class, URL.class)).invoke(classPath, url);
    return folder;
  }

  @Override
  protected URLConnection openConnection(URL location) throws IOException {
    byte[] bytes = files.get(URLDecoder.decode(location.getPath(), "UTF-8"));
    if (bytes == null) throw new FileNotFoundException(location.getPath());
    return new URLConnection(location) {
      @Override
      public void connect() {}

      @Override
      public InputStream getInputStream() {
        return new ByteArrayInputStream(bytes);
      }
    };
  }
}
