// Hibernate's sources in a plain folder, beside the classes of its release. The program loads them all, fills its heap, and
// has a thread that notes how long it was kept from running.
import { unzipSync } from 'fflate';
import { readFileSync } from 'node:fs';
import { sourcesOf } from '../test/edits/releases';
import type { Files } from '../test/support/folder';
import { inP, program } from '../test/support/program';
import { mavenJar } from '../test/support/tools';

const [ARTIFACT, VERSION] = ['org.hibernate.orm:hibernate-core', '7.2.4.Final'];
const LIBRARIES = `jakarta.persistence:jakarta.persistence-api:3.2.0 jakarta.transaction:jakarta.transaction-api:2.0.1
  org.jboss.logging:jboss-logging:3.6.1.Final org.hibernate.models:hibernate-models:1.0.1 com.fasterxml:classmate:1.7.1
  net.bytebuddy:byte-buddy:1.17.8 jakarta.xml.bind:jakarta.xml.bind-api:4.0.4 jakarta.inject:jakarta.inject-api:2.0.1
  org.antlr:antlr4-runtime:4.13.2 org.checkerframework:checker-qual:3.54.0 jakarta.validation:jakarta.validation-api:3.1.1
  org.jboss.logging:jboss-logging-annotations:3.0.4.Final`.split(/\s+/);

const CASE = `class Case {
  static volatile long longestGap;
  final List<Object> held = new ArrayList<>();
  final Object column = new org.hibernate.mapping.Column("id"), types = new org.hibernate.type.spi.TypeConfiguration();
  Case() throws Exception {
    for (String name : java.nio.file.Files.readAllLines(java.nio.file.Path.of("classes.txt")))
      try { Class.forName(name); } catch (Error | ClassNotFoundException needsAnOptionalLibrary) {}
    for (int list = 0; list < 1500; list++) { Object[] rows = new Object[12_500]; Arrays.setAll(rows, at -> new long[8]); held.add(rows); }
    System.gc();
    new Thread(() -> { for (long last = System.nanoTime(), now; ; last = now) {
      java.util.concurrent.locks.LockSupport.parkNanos(1_000_000);
      longestGap = Math.max(longestGap, (now = System.nanoTime()) - last);
    } }).start();
  }
  Object get() { long gap = longestGap; longestGap = 0; return org.hibernate.internal.util.StringHelper.unqualify("a.b") + " " + gap / 1e6; }
}`;

type Change = (text: string, n: number) => string;
const withMember =
  (member: (n: number) => string): Change =>
  (text, n) =>
    text.replace(/}\s*$/, () => `${member(n)}\n}\n`);

const HELPER = 'internal/util/StringHelper';
export const BODY = 'A body in StringHelper';
export const FIRST_GRAFT = 'The first graft';
export const CONSTRUCTOR = 'A constructor of Column';

/** Each is made to the file as the edits before it have left it. */
export const EDITS: Record<string, [file: string, change: Change]> = {
  [BODY]: [HELPER, (text, n) => text.replace(/(String unqualify\(.*\n.*\n\s*return ).*/, `$1"v${n}";`)],
  [FIRST_GRAFT]: ['internal/util/MathHelper', withMember((n) => `static int unused${n}() { return ${n}; }`)],
  'A field in SessionImpl': ['internal/SessionImpl', withMember((n) => `private int unused${n};`)],
  'An unused default method in SharedSessionContractImplementor': [
    'engine/spi/SharedSessionContractImplementor',
    withMember((n) => `default int unused${n}() { return ${n}; }`),
  ],
  'An unused method in Dialect': ['dialect/Dialect', withMember((n) => `public int unused${n}() { return ${n}; }`)],
  'toString in BasicTypeRegistry': [
    'type/BasicTypeRegistry',
    (text, n) =>
      text.includes('"types"')
        ? text.replace(/.*"types".*\n/, '')
        : withMember(() => '@Override public String toString() { return "types"; }')(text, n),
  ],
  'An unused overload of StringHelper.isEmpty': [
    HELPER,
    withMember(
      (n) =>
        `public static boolean isEmpty(${['StringBuilder', 'char[]', 'CharSequence', 'java.util.List<?>'][n % 4]} text) { return text == null; }`,
    ),
  ],
  [CONSTRUCTOR]: [
    'mapping/Column',
    (text, n) => text.replace(/setName\( columnName \);.*/, `setName( columnName ); comment = "c${n}";`),
  ],
};

export async function downloads() {
  const libraries: string[] = [];
  for (const library of LIBRARIES) libraries.push(await mavenJar(library));
  return { libraries, release: await mavenJar(`${ARTIFACT}:${VERSION}`), sources: await sourcesOf(ARTIFACT, VERSION) };
}

export async function hibernate() {
  const { libraries, release, sources } = await downloads();
  const filter = ({ name }) => !name.endsWith('/') && !name.includes('module-info');
  const built = Object.entries(unzipSync(readFileSync(release), { filter }));
  const running = program(inP({ Case: CASE }), {
    libraries: [...libraries, release],
    jvmArgs: ['-Xmx3g', '-XX:-UseSerialGC', '-XX:+UseG1GC'],
  });
  const names = built.flatMap(([name]) => (name.endsWith('.class') ? name.slice(0, -6).replaceAll('/', '.') : []));
  const classes = Object.fromEntries(built.map(([name, bytes]) => [`classes/${name}`, Buffer.from(bytes)]));
  const jars = Object.fromEntries(libraries.map((jar, at) => [`lib/${at}.jar`, readFileSync(jar)]));
  running.build().options.libraries = libraries;
  running.folder.writeEach({ ...sources, ...jars, 'classes.txt': names.join('\n') });
  running.folder.writeEach(classes);
  const edit = (name: string, n: number): Files => {
    const path = `src/org/hibernate/${EDITS[name][0]}.java`;
    return { [path]: EDITS[name][1](running.folder.read(path), n) };
  };
  return { running, edit };
}
