// A launch leaves final and sealed classes open to the JVM, which nothing else may notice.
import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { codesOf } from '../support/cli';
import { fetchedJdks, jdks } from '../support/jdks';
import { echoMain, launched, scratchFolder } from '../support/launched';
import { attached, inP, program } from '../support/program';

const version = (final: string, more: string, word = 'sink') => ({
  'src/app/Main.java': echoMain(
    `shown(Sink.class) + shown(Tap.class) + KEPT.kind() + TAP.drops++ ${more}`,
    `static final Sink KEPT = new Sink();
    static final Tap TAP = new Tap();
    static ${final} class Tap { int drops; }
    static String shown(Class<?> type) {
      java.io.ObjectStreamClass streamed = java.io.ObjectStreamClass.lookup(type);
      return java.util.Arrays.asList(type.toGenericString(), type.getCanonicalName(), type.getEnclosingClass(), type.isMemberClass(),
        type.isLocalClass(), type.isAnonymousClass(), streamed == null ? 0 : streamed.getSerialVersionUID()).toString();
    }`,
  ),
  'src/app/Sink.java': `package app; public ${final} class Sink implements java.io.Serializable { int uses; String kind() { return "${word}" + ++uses; } }`,
});

test.each([...fetchedJdks('jdk-8'), ...jdks])(
  'on JDK $version, final classes look as their source says, and can be extended while they have objects',
  async (jdk) => {
    const plain = program(version('final', ''), { jdk }).build().folder.path('classes');
    const { stdout } = spawnSync(jdk.tool('java'), ['-cp', plain, 'app.Main'], { input: '\n', encoding: 'utf8' });
    const expected = stdout.trim().slice('= '.length);
    const folder = scratchFolder(version('final', ''));
    const cli = await launched(folder, [], { JAVA_HOME: jdk.home });
    expect(await cli.ask()).toBe(expected);
    expect(expected).toMatch(/^1 \[public final class app.Sink, .*\[static final class app.Main\$Tap, .*sink10$/);
    const edited = await cli.save(folder, version('final', '', 'drain'));
    expect([edited.classes, await cli.ask()]).toEqual([['app.Sink'], `2${expected.slice(1, -6)}drain21`]);
    const subclasses = '+ new Sink() { String kind() { return " deep " + super.kind(); } }.kind() + new Tap() {}.drops';
    const report = await cli.save(folder, version('', subclasses, 'drain'));
    expect([report.outcome, codesOf(report)]).toEqual(['applied', []]);
    expect(await cli.ask()).toMatch(/drain32 deep drain10$/);
  },
);

const shapes = (square: string, more = '', above = '') => ({
  'src/app/Main.java': echoMain(
    `ALL.stream().map(Main::shown).toList() + " " + Shape.class.isSealed() + java.util.Arrays.stream(Shape.class.getPermittedSubclasses()).map(Class::getSimpleName).toList()`,
    `static final java.util.List<Shape<?>> ALL = new java.util.ArrayList<>(java.util.List.of(new Circle()));
    static String shown(Shape<?> shape) { return Names.above(shape) + " " + shape.describe(); }
    static { ${square && 'ALL.add(new Square(3));'} }`,
  ),
  'src/app/Names.java': `package app; class Names { static String above(Object any) { return any.getClass().getSuperclass().getSimpleName(); } }`,
  'src/app/Shape.java': `package app; abstract sealed class Shape<T> permits Circle${square && ', Square'} {
    final String name; int uses;
    Shape(String name) { this.name = name; }
    ${above}
    String describe() { return name + ++uses ${above && '+ "/" + corners()'}; }
  }`,
  'src/app/Circle.java': `package app; final class Circle extends Shape<String> { Circle() { super("circle"); } ${above && 'int corners() { return 0; }'} }`,
  'src/app/Square.java': square ? `package app; final class Square extends Shape<Integer> { ${square} ${more} }` : null,
});

test.each(jdks)(
  'on JDK $version, a sealed class with objects gains a member, and looks as its source says',
  async (jdk) => {
    const folder = scratchFolder(shapes(''));
    const cli = await launched(folder, [], { JAVA_HOME: jdk.home });
    const saved = async (files) => [codesOf(await cli.save(folder, files)), await cli.ask()];
    expect(await cli.ask()).toBe('1 [Shape circle1] true[Circle]');
    const square =
      'Square(int side) { super("square" + side + "-"); } String describe() { return super.describe() + "!"; }';
    expect(await saved(shapes(square))).toEqual([[], '2 [Shape circle2, Shape square3-1!] true[Circle, Square]']);
    const grown = shapes(
      square,
      'Square() { super(); } int corners() { return 4 + new Square().name.length(); }',
      'Shape() { this("any"); } abstract int corners();',
    );
    expect(await saved(grown)).toEqual([[], '3 [Shape circle3/0, Shape square3-2/7!] true[Circle, Square]']);
    await cli.save(folder, { ...shapes(''), 'src/app/Square.java': null });
    expect(await cli.ask()).toMatch(/^4 .*true\[Circle]$/);
  },
);

test('a class that an edit has brought is open on attach too, and the next attach carries on', async () => {
  const version = (types: string, made: string) =>
    inP({
      Case: `class Case { List<Object> kept = new ArrayList<>(); Object get() { ${made} return kept; } } ${types}`,
    });
  const member = (name: string, text = name) =>
    `final class ${name} extends Shape { public String toString() { return "${text} " + getClass().getSuperclass().getSimpleName(); } }`;
  const sealed = `sealed abstract class Shape {} ${member('Circle')}`;
  const running = await attached(version('', ''));
  await running.ask();
  const saved = async (files) => [codesOf(await running.save(files)), await running.ask()];
  expect(await saved(version(sealed, 'kept.add(new Circle());'))).toEqual([[], '[Circle Shape]']);
  expect(await saved(version(sealed + member('Square'), 'kept.add(new Square());'))).toEqual([
    [],
    '[Circle Shape, Square Shape]',
  ]);
  await running.detach();
  await running.attach();
  const last = version(sealed + member('Square', 'Box') + member('Star'), 'kept.add(new Star());');
  expect(await saved(last)).toEqual([[], '[Circle Shape, Box Shape, Star Shape]']);
});

test('a constant that shares its class cannot be asked for it by a later edit', async () => {
  const names = (text: string) => inP({ Names: `class Names { static Object of(Object any) { return ${text}; } }` });
  const level = (body: string) => inP({ Level: `enum Level { LOW ${body}; }` });
  const running = await attached({
    ...names('any'),
    ...level(''),
    ...inP({ Case: 'class Case { Object get() { return Names.of(Level.LOW); } }' }),
  });
  await running.ask();
  expect(codesOf(await running.save(level('{ public String toString() { return "low"; } }')))).toEqual([]);
  const { diagnostics } = await running.save(names('any.getClass().getName()'));
  expect(diagnostics).toMatchObject([{ code: 'closed-supertype', file: expect.stringMatching(/Case.java$/) }]);
  expect(await running.ask()).toBe('low');
});

test('an attach says that a launch would take it', async () => {
  const classes = (final: string, more: string) =>
    inP({ Case: `class Case { Sink kept = new Sink(); Object get() { return ${more}; } } ${final} class Sink {}` });
  const running = await attached(classes('final', '1'));
  await running.ask();
  const { diagnostics } = await running.save(classes('', 'new Sink() {}'));
  expect(diagnostics).toMatchObject([
    { code: 'closed-supertype', message: expect.stringContaining('compiles and starts itself takes this edit') },
  ]);
});
