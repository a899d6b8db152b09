// A processor that numbers a class's methods, as those of Micronaut and Dagger do.
import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { codesOf } from '../support/cli';
import { defaultJdk } from '../support/jdks';
import { echoMain, launched, scratchFolder } from '../support/launched';
import { UTF8_ENV } from '../support/program';

/** A class gets `<Name>Calls`, with a table of its methods' names, and a dispatch in the style that the annotation names. */
const PROCESSOR = {
  'Numbered.java': 'package tool; public @interface Numbered { String value(); }',
  'Numberer.java': `package tool; import java.util.*; import javax.annotation.processing.*; import javax.lang.model.*; import javax.lang.model.element.*;
    @SupportedAnnotationTypes("tool.Numbered") public class Numberer extends AbstractProcessor {
      public SourceVersion getSupportedSourceVersion() { return SourceVersion.latest(); }
      public boolean process(Set<? extends TypeElement> annotations, RoundEnvironment round) {
        for (Element type : round.getElementsAnnotatedWith(Numbered.class)) {
          String style = type.getAnnotation(Numbered.class).value(), name = type.getSimpleName() + "Calls", names = "", cases = "";
          int number = 0;
          for (Element method : javax.lang.model.util.ElementFilter.methodsIn(type.getEnclosedElements())) {
            if (method.getModifiers().contains(Modifier.PRIVATE)) continue;
            String call = "return new " + type + "()." + method.getSimpleName() + "();", quoted = '"' + "" + method.getSimpleName() + '"';
            names += quoted + ",";
            cases += style.equals("if") ? "if (key == " + number++ + ") " + call : "case " + (style.equals("name") ? quoted : number++) + ": " + call;
          }
          String table = style.equals("table") ? "static final String[] NAMES = {" + names + "}; final String[] names = NAMES;" : "";
          String body = style.equals("if") ? cases : "switch (key) {" + cases + "}";
          try (java.io.Writer out = processingEnv.getFiler().createSourceFile("app." + name, type).openWriter()) {
            out.write("package app; class " + name + " {" + table + " Object call(" + (style.equals("name") ? "String" : "int") + " key) {" + body + " return null; } }");
          } catch (java.io.IOException e) { throw new java.io.UncheckedIOException(e); }
        }
        return true;
      }
    }`,
  'classes/META-INF/services/javax.annotation.processing.Processor': 'tool.Numberer',
};

const STYLES = { Switched: 'switch', Chained: 'if', Tabled: 'table', Named: 'name', Unused: 'table' };
/** Each method returns its name, and then `suffix`. */
const version = (name: keyof typeof STYLES, methods: string, suffix = '', more = '') => ({
  [`src/app/${name}.java`]: `package app; @tool.Numbered("${STYLES[name]}") class ${name} { ${more} ${[...methods]
    .map((method) => `Object ${method}() { return "${method}${suffix}"; }`)
    .join(' ')} }`,
});

test('an edit is rejected if it gives a number of a generated class to another member, or changes its table', async () => {
  const tool = scratchFolder(PROCESSOR);
  const run = (name: string, ...args: string[]) =>
    execFileSync(defaultJdk.tool(name), args, { cwd: tool.root, env: UTF8_ENV });
  const byHand = (first: string, second: string) => ({
    'src/app/ByHand.java': `package app; class ByHand { static String call(int key) { switch (key) { case 0: return "${first}"; case 1: return "${second}"; } return null; } }`,
  });
  const folder = scratchFolder({
    'src/app/Main.java': echoMain(
      '"" + new SwitchedCalls().call(1) + new ChainedCalls().call(1) + tabled.call(1) + new NamedCalls().call("b") + ByHand.call(1)',
      'static final TabledCalls tabled = new TabledCalls();',
    ),
    ...byHand('x', 'y'),
    ...Object.assign({}, ...Object.keys(STYLES).map((name) => version(name as never, 'ab'))),
  });
  mkdirSync(folder.path('lib'));
  run('javac', '-d', 'classes', 'Numbered.java', 'Numberer.java');
  run('jar', 'cf', folder.path('lib', 'tool.jar'), '-C', 'classes', '.');
  const cli = await launched(folder);
  const ask = async () => (await cli.ask()).replace(/^\d+ /, '');
  expect(await ask()).toBe('bbbby');

  for (const [name, methods, cause] of [
    ['Switched', 'cab', /`SwitchedCalls` reaches members by number/],
    ['Switched', 'a', /reaches members by number/],
    ['Chained', 'ba', /reaches members by number/],
    ['Tabled', 'abc', /changes a table that the generated class `TabledCalls` builds once/],
  ] as const) {
    const { outcome, diagnostics } = await cli.save(folder, version(name, methods));
    const file = folder.path(`src/app/${name}.java`);
    expect([outcome, diagnostics, await ask()]).toMatchObject([
      'rejected',
      [{ code: 'generated-members', file, message: expect.stringMatching(cause) }],
      'bbbby',
    ]);
    expect((await cli.save(folder, version(name, 'ab'))).pending).toEqual([]);
  }

  const report = await cli.save(folder, {
    ...version('Switched', 'abc', '1'),
    ...version('Tabled', 'ab', '2', 'private void helper() {}'),
    ...version('Named', 'cba', '3'),
    ...version('Unused', 'ba'),
    ...byHand('y', 'x'),
  });
  expect([report.outcome, codesOf(report), await ask()]).toEqual(['applied', [], 'b1bb2b3x']);
});
