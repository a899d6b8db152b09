package jvmhotswap.worker;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URI;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.tools.FileObject;
import javax.tools.ForwardingJavaFileManager;
import javax.tools.JavaFileObject;
import javax.tools.SimpleJavaFileObject;
import javax.tools.StandardJavaFileManager;
import javax.tools.StandardLocation;

/**
 * Shows javac the project's classes as the program runs them, whatever other tools do to the output folder, and
 * keeps javac's output off the disk.
 */
final class MemoryFiles extends ForwardingJavaFileManager<StandardJavaFileManager> {
  static final class ClassFile extends SimpleJavaFileObject {
    final String binaryName;
    final FileObject source;
    byte[] bytes;

    ClassFile(String binaryName, FileObject source, byte[] bytes) {
      super(URI.create("memory:///" + binaryName.replaceAll("[^\\w$]", "/") + ".class"), Kind.CLASS);
      this.binaryName = binaryName;
      this.source = source;
      this.bytes = bytes;
    }

    @Override
    public InputStream openInputStream() {
      return new ByteArrayInputStream(bytes);
    }

    @Override
    public OutputStream openOutputStream() {
      return new ByteArrayOutputStream() {
        @Override
        public void close() {
          bytes = toByteArray();
        }
      };
    }
  }

  /** The classes of one running program, by package. The compilations of its modules share them. */
  static final class Store {
    private final Map<String, Map<String, ClassFile>> packages = new HashMap<>();

    /** Empty bytes mean that the class is gone, even where the class path still has it. */
    void put(String binaryName, byte[] bytes) {
      packages.computeIfAbsent(KeptContext.packageOf(binaryName), key -> new HashMap<>()).put(binaryName, new ClassFile(binaryName, null, bytes));
    }
  }

  /** A class's name, alone or in a descriptor or signature. */
  private static final Pattern TYPE = Pattern.compile("(?:L|^(?=[^(;]*$))([^;<(]+)/");

  /** JDK 8's object for a file in an archive gives the same stream each time, also when that has been read. */
  private static final boolean CAN_READ_AGAIN = !System.getProperty("java.specification.version").startsWith("1.");

  private final Store store;
  private final Map<List<Object>, List<JavaFileObject>> platformListings = new HashMap<>();
  /** Classes that the current compilation must not see, since their sources are being replaced. */
  Set<String> hidden = new HashSet<>();

  final List<ClassFile> written = new ArrayList<>();

  /** The packages of every source that has been compiled, with or without success. */
  final Set<String> sourcePackages = new HashSet<>();
  /** The packages that the libraries which javac has read refer to. */
  private final Set<String> namedByLibraries = new HashSet<>();

  private final boolean opened;
  private ClassLoader processors;

  /** With {@code opened}, every class and member that javac reads is public. */
  MemoryFiles(StandardJavaFileManager files, Store store, boolean opened) {
    super(files);
    this.store = store;
    this.opened = opened;
  }

  /** Whether the project has ever had a class in the package, counting edits that were never applied. */
  boolean isOwnPackage(String name) {
    return store.packages.containsKey(name) || sourcePackages.contains(name);
  }

  private void noteLibrary(String text) {
    for (Matcher type = TYPE.matcher(text); type.find(); ) namedByLibraries.add(type.group(1).replace('/', '.'));
  }

  /** If so, javac's symbols for that library point at one version of the project, and cannot be kept. */
  boolean isProjectNamedByLibrary() {
    for (String name : namedByLibraries) if (isOwnPackage(name)) return true;
    return false;
  }

  @Override
  public Iterable<JavaFileObject> list(Location location, String name, Set<JavaFileObject.Kind> kinds, boolean recurse)
      throws IOException {
    List<JavaFileObject> listing = listAsIs(location, name, kinds, recurse);
    if (!opened) return listing;
    List<JavaFileObject> wrapped = new ArrayList<>();
    for (JavaFileObject file : listing) wrapped.add(new OpenedClass(file));
    return wrapped;
  }

  private List<JavaFileObject> listAsIs(Location location, String name, Set<JavaFileObject.Kind> kinds, boolean recurse)
      throws IOException {
    if (location != StandardLocation.CLASS_PATH) {
      List<Object> key = Arrays.<Object>asList(location.getName(), name, new HashSet<>(kinds), recurse);
      List<JavaFileObject> listing = platformListings.get(key);
      if (listing == null) {
        listing = new ArrayList<>();
        super.list(location, name, kinds, recurse).forEach(listing::add);
        if (CAN_READ_AGAIN) platformListings.put(key, listing);
      }
      return listing;
    }
    Map<String, ClassFile> own = store.packages.getOrDefault(name, Collections.<String, ClassFile>emptyMap());
    List<JavaFileObject> listing = new ArrayList<>();
    for (ClassFile file : own.values()) if (file.bytes.length > 0 && !hidden.contains(file.binaryName)) listing.add(file);
    for (JavaFileObject file : super.list(location, name, Collections.singleton(JavaFileObject.Kind.CLASS), recurse)) {
      if (own.isEmpty() || !own.containsKey(inferBinaryName(location, file))) listing.add(isOwnPackage(name) ? file : new LibraryClass(file, this::noteLibrary));
    }
    return listing;
  }

  @Override
  public String inferBinaryName(Location location, JavaFileObject file) {
    if (file instanceof OpenedClass) return inferBinaryName(location, ((OpenedClass) file).original());
    if (file instanceof LibraryClass) return inferBinaryName(location, ((LibraryClass) file).original());
    return file instanceof ClassFile ? ((ClassFile) file).binaryName : super.inferBinaryName(location, file);
  }

  /** javac closes its processors' loader after each task. It cannot close this loader, so they are loaded only once. */
  @Override
  public ClassLoader getClassLoader(Location location) {
    if (processors == null) processors = new ClassLoader(super.getClassLoader(location)) {};
    return processors;
  }

  @Override
  public FileObject getFileForOutput(Location location, String packageName, String name, FileObject source) {
    return new Generated(packageName.replace('.', '/') + "/" + name, JavaFileObject.Kind.OTHER);
  }

  @Override
  public boolean isSameFile(FileObject a, FileObject b) {
    return a.toUri().equals(b.toUri());
  }

  @Override
  public JavaFileObject getJavaFileForOutput(Location location, String name, JavaFileObject.Kind kind, FileObject source) {
    if (kind == JavaFileObject.Kind.SOURCE) return new Generated(name.replace('.', '/') + kind.extension, kind);
    ClassFile file = new ClassFile(name, source, null);
    written.add(file);
    return file;
  }
}
