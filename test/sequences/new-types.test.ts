// A new type can become anything while the program has not used it.
import { expect, test } from 'vitest';
import { fetchedJdks, jdks } from '../support/jdks';
import { BOTH_TARGETS, caseWith, sequenceFrom } from './sequence';

test.each(BOTH_TARGETS)('through $via, unused new types change their kinds and superclasses', async ({ debugPort }) => {
  const { step } = await sequenceFrom({ Case: caseWith('', '"start"') }, { debugPort });
  expect(
    await step({
      Kind: 'class Kind {}',
      Point: 'class Point { int x; Kind kind; }',
      Shape: 'enum Shape { ROUND }',
      Tag: 'interface Tag {}',
      Oops: 'class Oops extends Random { int code; }',
    }),
  ).toBe('applied: start');
  expect(await step({ Kind: 'enum Kind { A }' })).toBe('applied: start');
  expect(
    await step({
      Point: '@Tag record Point(int x, Kind kind) implements Shape {}',
      Shape: 'interface Shape { default String name() { return "shape"; } }',
      Tag: '@interface Tag {}',
      Oops: 'class Oops extends Exception { int code; }',
    }),
  ).toBe('applied: start');
  const Tag =
    'import java.lang.annotation.*; @Retention(RetentionPolicy.RUNTIME) @interface Tag { int value() default 4; }';
  const all =
    'new Point(1, Kind.A) + " " + (new Oops() instanceof Exception) + Point.class.getAnnotation(Tag.class).value()';
  expect(await step({ Tag, Case: caseWith('', all) })).toBe('applied: Point[x=1, kind=A] true4');
  expect(await step({ Kind: 'enum Kind { A, B }', Case: caseWith('', 'Arrays.toString(Kind.values())') })).toBe(
    'applied: [A, B]',
  );
});

test('a new type that is only declared, is nested, or calls an added method is unused too', async () => {
  const version = (inner: string, expression: string) => ({
    Case: caseWith(`Kind kind; ${inner} static int added() { return 2; }`, expression),
  });
  const { program, step } = await sequenceFrom({ Case: caseWith('', '0') });
  const size = 'int size() { return Case.added(); }';
  expect(await step({ ...version('static class Inner {}', '0'), Kind: `class Kind { ${size} }` })).toBe('applied: 0');
  expect(await step({ ...version('enum Inner { X }', '0'), Kind: `enum Kind { A; ${size} }` })).toBe('applied: 0');
  expect(await step(version('enum Inner { X }', '1'))).toBe('applied: 1');
  expect(program.cli.reports.at(-1)?.classes).toEqual(['p.Case']);
  expect(await step(version('enum Inner { X }', '"" + Inner.X + Kind.A.size()'))).toBe('applied: X2');
});

test.each([...fetchedJdks('jdk-8', 'jdk-26'), ...jdks])(
  'on JDK $version, an unused new class is found by its name, also after a detach, and then takes edits',
  async (jdk) => {
    const Case = `class Case {
  int calls;
  Object get() throws Exception { return calls++ == 0 ? "" : ((Supplier<?>) Class.forName("p.Plügin" + calls / 4).newInstance()).get(); }
}`;
    const plugin = (number: number, word: string) => ({
      [`Plügin${number}`]: `class Plügin${number} implements Supplier<Object> {
  public Object get() { return new Object() { public String toString() { return "${word}"; } }; }
}`,
    });
    const { program, step } = await sequenceFrom({ Case }, { jdk });
    expect(await step({ ...plugin(0, 'a'), ...plugin(1, 'later') })).toBe('applied: a');
    expect(await step(plugin(0, 'b'))).toBe('applied: b');
    await program.detach();
    expect(await program.ask()).toBe('later');
  },
);
