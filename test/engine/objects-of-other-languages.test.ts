// Kotlin and Scala compile default arguments into each call, so an `object`'s initializer changes without an edit of it.
import { delimiter } from 'node:path';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { resolveAll } from '../support/builds';
import { codesOf } from '../support/cli';
import { program, SHORT_LIVED_ENV, UTF8_ENV } from '../support/program';
import { needs } from '../support/tools';

const LANGUAGES = [
  {
    file: 'src/p/Case.kt',
    compiler: 'org.jetbrains.kotlin:kotlin-compiler:2.1.0',
    command: ['org.jetbrains.kotlin.cli.jvm.K2JVMCompiler', '-no-stdlib', '-no-reflect'],
    parameter: ', val count: Int = 1',
    offered: 'val items = mutableListOf(Item("other"))',
    source: (parameter: string, seed: string) => `package p
      data class Item(val name: String${parameter})
      enum class Color { RED${parameter && ', BLUE'} }
      object Store {
        val items = mutableListOf(Item("${seed}"))
      }
      class Case { fun get(): Any { Store.items.add(Item("x")); return Store.items.joinToString { it.name } + " " + Color.entries.size } }`,
  },
  {
    file: 'src/p/Case.scala',
    compiler: 'org.scala-lang:scala-compiler:2.13.16',
    command: ['scala.tools.nsc.Main'],
    parameter: ', count: Int = 1',
    offered: 'val items = scala.collection.mutable.ListBuffer(Item("other"))',
    source: (parameter: string, seed: string) => `package p
      case class Item(name: String${parameter})
      object Store {
        val colors = List("red"${parameter && ', "blue"'})
        val items = scala.collection.mutable.ListBuffer(Item("${seed}"))
      }
      class Case { def get(): Any = { Store.items += Item("x"); Store.items.map(_.name).mkString(", ") + " " + Store.colors.size } }`,
  },
];

describe.skipIf(needs('mvn'))('an object keeps its data', { timeout: 400_000 }, () => {
  test.each(LANGUAGES)(
    'in $file',
    async ({ file, compiler, command: [main, ...flags], source, parameter, offered }) => {
      const jars = await resolveAll([compiler]);
      const libraries = jars.filter((jar) => /(kotlin-stdlib|scala-library)-\d[^/]*$/.test(jar));
      const running = program({ [file]: source('', 'seed'), 'classes/.keep': '' }, { libraries });
      const args = [
        '-cp',
        jars.join(delimiter),
        main,
        '-cp',
        libraries.join(delimiter),
        ...flags,
        '-d',
        'classes',
        file,
      ];
      const build = () =>
        execa(running.jdk.tool('java'), args, { cwd: running.folder.root, env: { ...UTF8_ENV, ...SHORT_LIVED_ENV } });
      await build();
      const buildCommand = [running.jdk.tool('java'), '-XX:TieredStopAtLevel=1', ...args];
      running.folder.write({ 'jvm-hotswap.json': JSON.stringify({ buildCommand }) });
      expect(await (await running.start()).ask()).toBe('seed, x 1');
      await running.attach();

      expect(codesOf(await running.save({ [file]: source(parameter, 'seed') }))).toEqual(['field-without-value']);
      expect(await running.ask()).toBe('seed, x, x 2');

      const { diagnostics } = await running.save({ [file]: source(parameter, 'other') });
      const offers = diagnostics.filter(({ code }) => code === 'needs-consent');
      expect(offers.map(({ line, message }) => [line, message.split('\n').at(-1)])).toEqual([[5, offered]]);
      expect(await running.ask()).toBe('seed, x, x, x 2');
    },
  );
});
