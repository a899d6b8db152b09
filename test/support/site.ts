// A small web application whose `Word` class can be given an edit that only a restart applies.

/** Each `n` has other interfaces than the one before, and an object that keeps the class from being replaced. */
export const word = (n: number, root = 'src') => ({
  [`${root}/app/Word.java`]: `package app; class Word ${n % 2 ? 'implements Cloneable' : ''} { static final Word KEPT = new Word(); String text() {
    return "v${n}"; //here
  } }`,
});

/** It answers with the word and its process id. `/leaks` counts threads and the loaders that are left, and `/stream` never ends. */
export const site = (port: number, more = '') => ({
  'src/app/Main.java': `package app; import java.util.*; import java.lang.ref.*;
    public class Main {
      static final Word WORD = new Word();
      static void stop() { System.out.println("stop hook"); }
      static void again(String[] args) throws Exception { System.out.println("start hook"); main(args); }
      @SuppressWarnings("unchecked") static List<Reference<Object>> loaders() { return (List<Reference<Object>>) System.getProperties().computeIfAbsent("loaders", key -> new Vector<>()); }
      static String leaks() { System.gc(); return loaders().stream().filter(loader -> loader.get() != null).count() + " " + Thread.getAllStackTraces().keySet().stream().filter(t -> !t.getName().startsWith("JVM Hot")).count(); }
      public static void main(String[] args) throws Exception {
        loaders().add(new WeakReference<>(Main.class.getClassLoader()));
        var server = com.sun.net.httpserver.HttpServer.create(new java.net.InetSocketAddress("127.0.0.1", ${port}), 0);
        server.createContext("/", x -> { String path = x.getRequestURI().getPath();
          x.sendResponseHeaders(200, 0);
          x.getResponseBody().write((path.equals("/leaks") ? leaks() : WORD.text() + " " + ProcessHandle.current().pid()).getBytes());
          if (path.equals("/stream")) x.getResponseBody().flush(); else x.close(); });
        server.start();
        ${more}
        System.out.println("serving " + String.join(",", args));
      } }`,
});
