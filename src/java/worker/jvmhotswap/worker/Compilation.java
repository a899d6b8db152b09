package jvmhotswap.worker;

import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.util.JavacTask;
import com.sun.source.util.Trees;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import javax.tools.Diagnostic;
import javax.tools.DiagnosticCollector;
import javax.tools.JavaCompiler;
import javax.tools.JavaFileManager;
import javax.tools.JavaFileObject;
import javax.tools.StandardJavaFileManager;
import javax.tools.StandardLocation;

/** The class path and options of one module of a running program. */
final class Compilation {
  private static final int MOST_KEPT_SOURCES = 30;

  final KeptContext kept = new KeptContext();
  private final boolean mayKeep;
  private final JavaCompiler javac;
  private final List<String> options;
  private final JavaFileManager withPlatform;
  final MemoryFiles files;

  Compilation(JavaCompiler javac, MemoryFiles.Store store, boolean opened, List<String> options, List<String> classPath) throws IOException {
    this.javac = javac;
    this.options = new ArrayList<>(options);
    StandardJavaFileManager standard = javac.getStandardFileManager(null, Locale.ROOT, null);
    List<File> entries = new ArrayList<>();
    for (String entry : classPath) entries.add(new File(entry));
    standard.setLocation(StandardLocation.CLASS_PATH, entries);
    files = new MemoryFiles(standard, store, opened);
    // With --release, each task would open the JDK's signature archive again. The files of one task serve them all.
    boolean isFresh = System.getenv("JVM_HOTSWAP_FRESH_JAVAC") != null;
    int release = options.indexOf("--release");
    JavaFileManager ofRelease = release < 0 || isFresh ? null : KeptContext.filesOf(javac, files, options.subList(release, release + 2));
    withPlatform = ofRelease == null ? files : ofRelease;
    if (ofRelease != null) {
      this.options.set(release, "-source");
      this.options.addAll(Arrays.asList("-target", options.get(release + 1)));
    }
    mayKeep = !opened && !isFresh && !this.options.contains("--release");
  }

  /** Takes the classes to hide, then paths and texts. Gives a row for each error, or else for each class. */
  void compile(Message request, Message reply) {
    files.hidden = new HashSet<>(request.texts());
    DiagnosticCollector<JavaFileObject> diagnostics = new DiagnosticCollector<>();
    StringWriter log = new StringWriter();
    List<Source> sources = sourcesOf(request);
    try {
      // Processors keep state of their own in a context, and a large batch gains nothing from one.
      boolean isKept = mayKeep && options.contains("-proc:none") && sources.size() <= MOST_KEPT_SOURCES;
      boolean compiled = isKept && kept.compile(new StringWriter(), withPlatform, problem -> {}, options, sources, files);
      if (!compiled) files.written.clear();
      if (compiled || task(sources, diagnostics, log).call()) {
        for (MemoryFiles.ClassFile file : files.written) reply.add("class", pathOf(file.source), file.binaryName, file.bytes);
        return;
      }
    } finally {
      files.written.clear();
    }
    boolean explained = false;
    for (Diagnostic<? extends JavaFileObject> problem : diagnostics.getDiagnostics()) {
      if (problem.getKind() != Diagnostic.Kind.ERROR) continue;
      explained = true;
      reply.add("error", pathOf(problem.getSource()), problem.getPosition(), problem.getStartPosition());
      reply.add(problem.getEndPosition(), problem.getMessage(Locale.ROOT));
    }
    if (!explained) throw new IllegalStateException(log.toString());
  }

  void outline(Message request, Message reply) throws IOException {
    JavacTask task = task(sourcesOf(request), new DiagnosticCollector<>(), new StringWriter());
    for (CompilationUnitTree unit : task.parse()) new Outline(unit, Trees.instance(task).getSourcePositions(), reply).scan(unit, "");
  }

  /** Gives the class file, if the class path or the JDK has one. */
  void library(String name, Message reply) throws IOException {
    JavaFileObject file = files.getJavaFileForInput(StandardLocation.CLASS_PATH, name.replace('/', '.'), JavaFileObject.Kind.CLASS);
    InputStream in = file == null ? ClassLoader.getSystemResourceAsStream(name + ".class") : file.openInputStream();
    if (in != null) reply.add((Object) LibraryClass.bytesOf(in));
  }

  private static List<Source> sourcesOf(Message request) {
    List<Source> sources = new ArrayList<>();
    while (request.hasMore()) sources.add(new Source(request.text(), request.text()));
    return sources;
  }

  private JavacTask task(List<Source> sources, DiagnosticCollector<JavaFileObject> diagnostics, StringWriter log) {
    return (JavacTask) javac.getTask(log, withPlatform, diagnostics, options, null, sources);
  }

  private static String pathOf(Object file) {
    return file instanceof Source ? ((Source) file).path : "";
  }
}
