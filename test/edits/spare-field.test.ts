// A launch keeps added fields in a spare field of each class, which nothing else may notice.
import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { codesOf } from '../support/cli';
import { defaultJdk, fetchedJdks } from '../support/jdks';
import { echoMain, launched, scratchFolder } from '../support/launched';
import { program } from '../support/program';

/** `line` says what to do: `look` at the classes, or `drop` an object of each and count those that are left. */
const main = (made: string) =>
  echoMain(
    'line.equals("drop") ? dropped() : shown(Request.class) + shown(Request.Part.class) + KEPT.state() + " " + KEPT.copy().state() + " " + revived(KEPT).state() + " " + KEPT.state()',
    `static final Request KEPT = new Request();
    static String shown(Class<?> type) {
      java.io.ObjectStreamClass streamed = java.io.ObjectStreamClass.lookup(type);
      return java.util.Arrays.toString(type.getDeclaredFields()) + (streamed == null ? "" : streamed.getSerialVersionUID()) + " ";
    }
    static Request revived(Request request) throws Exception {
      java.io.ByteArrayOutputStream bytes = new java.io.ByteArrayOutputStream();
      new java.io.ObjectOutputStream(bytes).writeObject(request);
      return (Request) new java.io.ObjectInputStream(new java.io.ByteArrayInputStream(bytes.toByteArray())).readObject();
    }
    static java.util.List<java.lang.ref.Reference<Object>> made() {
      java.util.List<java.lang.ref.Reference<Object>> all = new java.util.ArrayList<>();
      for (Object object : new Object[] {${made}}) all.add(new java.lang.ref.WeakReference<>(object));
      return all;
    }
    static Object dropped() {
      java.util.List<java.lang.ref.Reference<Object>> all = made();
      System.gc();
      return all.stream().filter(object -> object.get() != null).count() + " of " + all.size();
    }`,
  );

const ADDED = 'final transient Runnable again = () -> state(); int added = 5;';

const version = (added: string, made = 'new Request()', more = '') => ({
  'src/app/Main.java': main(made),
  'src/app/Request.java': `package app;
    public class Request implements java.io.Serializable, Cloneable {
      int uses; ${added}
      String state() { return "" + ${added ? 'added++' : '0'}; }
      Request copy() { try { return (Request) clone(); } catch (CloneNotSupportedException e) { return null; } }
      final class Part { ${added && 'Object self = this;'} }
    } ${more}`,
});

test.each([...fetchedJdks('jdk-8', 'jdk-26'), defaultJdk])(
  'on JDK $version, classes look as in a plain start, and an object that its added field refers to is collected',
  async (jdk) => {
    const plainly = (files: Record<string, string>) => {
      const classes = program(files, { jdk }).build().folder.path('classes');
      const { stdout } = spawnSync(jdk.tool('java'), ['-cp', classes, 'app.Main'], { input: '\n', encoding: 'utf8' });
      return stdout.trim().slice('= 1 '.length);
    };
    const folder = scratchFolder(version(''));
    const cli = await launched(folder, [], { JAVA_HOME: jdk.home });
    const ask = async (line: string) => (await cli.ask(line)).replace(/^\d+ /, '');
    expect(await ask('look')).toBe(plainly(version('')));

    const made = 'new Request(), new Request().copy(), KEPT.new Part(), new Late()';
    const edited = version(ADDED, made, 'class Late {}');
    expect(codesOf(await cli.save(folder, edited))).toEqual([]);
    expect(await ask('look')).toBe(plainly(edited));
    expect(await ask('drop')).toBe('0 of 4');

    expect(codesOf(await cli.save(folder, version(ADDED, made, 'class Late { Object self = this; }')))).toEqual([]);
    expect(await ask('drop')).toBe('0 of 4');
  },
);

test('so is a record, and an object below an inserted superclass', async () => {
  const types = (component: string, above: string) => ({
    ...version('', 'Pair.make(), new Leaf()'),
    'src/app/Pair.java': `package app; record Pair(int left${component}) {
      static Pair make() { ${component ? 'Pair pair = new Pair(1, new Object[1]); pair.self()[0] = pair; return pair;' : 'return new Pair(1);'} }
    }`,
    'src/app/Leaf.java': `package app; class Leaf ${above && `extends Base {} abstract class Base`} { ${above} }`,
  });
  const folder = scratchFolder(types('', ''));
  const cli = await launched(folder);
  expect(await cli.ask('drop')).toBe('1 0 of 2');
  expect(codesOf(await cli.save(folder, types(', Object[] self', 'Object self = this;')))).toEqual([]);
  expect(await cli.ask('drop')).toBe('2 0 of 2');
});
