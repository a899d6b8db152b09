// The JDK's own code is rewritten for these, so they are played on the oldest and the newest, and without a debug port.
import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { codesOf } from '../support/cli';
import { defaultJdk, fetchedJdks, jdks } from '../support/jdks';
import { scratchFolder } from '../support/launched';
import { attached, inP, UTF8_ENV } from '../support/program';
import { libraryCases } from './cases';
import { playAll } from './play';

for (const jdk of [...fetchedJdks('jdk-8'), jdks.at(-1)!])
  playAll(
    `on JDK ${jdk.version}`,
    libraryCases.filter(({ since }) => since <= jdk.version),
    () => ({ jdk }),
    1,
  );

playAll('through the agent', libraryCases, () => ({ jdk: defaultJdk, debugPort: 'none' }), 1);

test.each([...fetchedJdks('jdk-8'), jdks.at(-1)!])(
  "on JDK $version, a library's lambdas and method references take the object, serializable ones too",
  async (jdk) => {
    const library = scratchFolder({
      'l/Step.java': 'package l; public interface Step { int take(int from); default int once() { return take(1); } }',
      'l/Steps.java': `package l; import java.util.*; import java.util.stream.*;
      public class Steps {
        public static String run(List<Step> all, long more) throws Exception {
          return all.stream().map(Step::once).collect(Collectors.toList()) + " " + IntStream.of(5).map(all.get(0)::take).sum()
            + " " + all.stream().mapToLong(step -> step.take(2) + more).sum() + " " + Copies.of(all.get(0)) + " " + Kinds.of(all);
        }
      }`,
      'l/Copies.java': `package l; import java.io.*; import java.util.function.*;
      class Copies {
        interface Reader extends ToIntFunction<Step>, Serializable {}
        @SuppressWarnings("unchecked") static <T> T copy(T any) throws Exception {
          ByteArrayOutputStream bytes = new ByteArrayOutputStream();
          try (ObjectOutputStream out = new ObjectOutputStream(bytes)) { out.writeObject(any); }
          return (T) new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject();
        }
        static String of(Step given) throws Exception {
          int from = given.once() + 1;
          Reader unbound = Step::once, capturing = step -> step.take(from);
          IntSupplier bound = (IntSupplier & Serializable) given::once;
          return unbound.applyAsInt(given) + "/" + copy(unbound).applyAsInt(given) + "/" + copy(capturing).applyAsInt(given)
            + "/" + (given instanceof Serializable ? copy(bound) : bound).getAsInt();
        }
      }`,
      'l/Kinds.java': `package l; class Kinds { static Object of(java.util.List<Step> all) { return all.stream().map(step -> "" + step).findFirst().get(); } }`,
    });
    execFileSync(jdk.tool('javac'), ['-d', library.root, ...library.list('.', '.java')], { env: UTF8_ENV });
    const version = (header: string, first: string) =>
      inP({
        Case: `class Case { Twice kept = new Twice(); Object get() throws Exception { return l.Steps.run(Arrays.asList(${first}, from -> 0), 100); } }`,
        Twice: `class Twice implements java.io.Serializable${header} { public int take(int from) { return 2 * from; } public String toString() { return "twice"; } }`,
      });
    execFileSync(jdk.tool('jar'), ['cf', 'steps.jar', 'l'], { cwd: library.root, env: UTF8_ENV });
    const running = await attached(version('', 'from -> 1'), { jdk, libraries: [library.path('steps.jar')] });
    expect(await running.ask()).toMatch(/^\[1, 0] 1 201 1\/1\/1\/1 p.Case/);
    expect(codesOf(await running.save(version(', l.Step', 'kept'))).sort()).toEqual(['framework', 'slower-code']);
    expect(await running.ask()).toBe('[2, 0] 10 204 2/2/6/2 twice');
  },
);

test.each(fetchedJdks('jdk-8'))(
  'on JDK 8, a proxy returns what has gained an interface, unless it was made before',
  async (jdk) => {
    const version = (dog: string, cat: string, asked: string) =>
      inP({
        Case: `class Case {
        final Object dog = new Dog(), cat = new Cat(), basket = proxy(Basket.class, cat);
        static Object proxy(Class<?> type, Object result) { return java.lang.reflect.Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] { type }, (p, m, a) -> result); }
        Object get() { return ${asked}; }
      }`,
        Kinds:
          'interface Pet {} interface Kennel { Pet find(); } interface Hunter {} interface Basket { Hunter find(); }',
        Animals: `class Dog ${dog} {} class Cat ${cat} {}`,
      });
    const running = await attached(version('', '', '0'), { jdk });
    await running.ask();
    const asked = '((Kennel) proxy(Kennel.class, dog)).find() == dog';
    expect([codesOf(await running.save(version('implements Pet', '', asked))), await running.ask()]).toEqual([
      [],
      'true',
    ]);
    expect(codesOf(await running.save(version('implements Pet', 'implements Hunter', asked)))).toEqual([
      'proxy-exists',
    ]);
  },
);
