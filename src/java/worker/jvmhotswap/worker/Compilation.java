package jvmhotswap.worker;

import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.util.JavacTask;
import com.sun.source.util.Trees;
import java.io.File;
import java.io.IOException;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import javax.tools.Diagnostic;
import javax.tools.DiagnosticCollector;
import javax.tools.JavaCompiler;
import javax.tools.JavaFileObject;
import javax.tools.StandardJavaFileManager;
import javax.tools.StandardLocation;

/** The class path and options of one module of a running program. */
final class Compilation {
  private final JavaCompiler javac;
  private final List<String> options;
  final MemoryFiles files;

  Compilation(JavaCompiler javac, MemoryFiles.Store store, boolean opened, List<String> options, List<String> classPath) throws IOException {
    this.javac = javac;
    this.options = options;
    StandardJavaFileManager standard = javac.getStandardFileManager(null, Locale.ROOT, null);
    List<File> entries = new ArrayList<>();
    for (String entry : classPath) entries.add(new File(entry));
    standard.setLocation(StandardLocation.CLASS_PATH, entries);
    files = new MemoryFiles(standard, store, opened);
  }

  /** Takes the classes to hide, then paths and texts. Gives a row for each error, or else for each class. */
  void compile(Message request, Message reply) {
    files.hidden = new HashSet<>(request.texts());
    DiagnosticCollector<JavaFileObject> diagnostics = new DiagnosticCollector<>();
    StringWriter log = new StringWriter();
    try {
      if (task(request, diagnostics, log).call()) {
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
    JavacTask task = task(request, new DiagnosticCollector<>(), new StringWriter());
    for (CompilationUnitTree unit : task.parse()) new Outline(unit, Trees.instance(task).getSourcePositions(), reply).scan(unit, "");
  }

  private JavacTask task(Message request, DiagnosticCollector<JavaFileObject> diagnostics, StringWriter log) {
    List<Source> sources = new ArrayList<>();
    while (request.hasMore()) sources.add(new Source(request.text(), request.text()));
    return (JavacTask) javac.getTask(log, files, diagnostics, options, null, sources);
  }

  private static String pathOf(Object file) {
    return file instanceof Source ? ((Source) file).path : "";
  }
}
