import fc from 'fast-check';
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ClassFormatError, decodeModifiedUtf8, encodeModifiedUtf8 } from '../../src/classfile/bytes';
import { fingerprint } from '../../src/classfile/fingerprint';
import { type Instruction, newLabel } from '../../src/classfile/model';
import { Op } from '../../src/classfile/opcodes';
import { readRawClass, writeRawClass } from '../../src/classfile/raw';
import { readAround, readClass } from '../../src/classfile/read-class';
import { stackDepths } from '../../src/classfile/statements';
import { usesIn } from '../../src/analysis/value-types';
import { writeClass } from '../../src/classfile/write-class';
import { CLOSEABLE, COMPARABLE, HASH_CODE, USERS, withJdkPatches } from '../../src/hierarchy/rewriting/jdk-patches';
import { intermediateVersions } from '../../src/plan/intermediate-versions';
import { Folder } from '../support/folder';
import { inThisRun, jdks } from '../support/jdks';
import { UTF8_ENV } from '../support/program';

const SEED = { seed: 20261220 };

describe.each(inThisRun(jdks))('java.base of JDK $version', (jdk) => {
  const folder = new Folder();
  let files: string[];
  beforeAll(() => {
    const args = [
      'extract',
      '--include',
      'regex:/java.base/.*',
      '--dir',
      folder.root,
      join(jdk.home, 'lib', 'modules'),
    ];
    execFileSync(jdk.tool('jimage'), args, { env: UTF8_ENV });
    files = folder.list('java.base', '.class');
    expect(files.length).toBeGreaterThan(5000);
  });
  afterAll(() => folder.remove());

  test('every class round-trips byte for byte', () => {
    const differing = files.filter(
      (file) => !writeRawClass(readRawClass(readFileSync(file))).equals(readFileSync(file)),
    );
    expect(differing).toEqual([]);
  });

  test('every collection that asks its elements for hashCode or Comparable is on the list of those to patch', () => {
    // These ask their own parts, or use the order only to break a tie.
    const aside = { [HASH_CODE]: /Calendar|ResourceBundle|zip\//, [COMPARABLE]: /HashMap$/ };
    const types = files.filter((file) => /java.base.java.util/.test(file)).map((file) => readClass(readFileSync(file)));
    for (const route of [HASH_CODE, COMPARABLE]) {
      const listed = USERS[route];
      const users = types.filter(({ methods }) => methods.some((method) => withJdkPatches(method, [route]) !== method));
      expect(users.length).toBeGreaterThan(10);
      expect(
        users.map(({ name }) => name).filter((name) => !listed.includes(name) && !aside[route].test(name)),
      ).toEqual([]);
    }
  });

  test('so is every class that tests an object for Closeable, and none tests for AutoCloseable', () => {
    const testing = (type: string) =>
      files
        .map((file) => readFileSync(file))
        .filter((bytes) => bytes.includes(type))
        .map(readClass)
        .filter(({ methods }) =>
          methods.some(({ code }) =>
            code?.instructions.some((one) => one.kind === 'type' && one.op === Op.instanceof && one.name === type),
          ),
        )
        .map(({ name }) => name);
    expect([testing(CLOSEABLE).sort(), testing('java/lang/AutoCloseable')]).toEqual([USERS[CLOSEABLE], []]);
  });

  test('the types that are followed to an array store are those of an array, through branches, loops and handlers', () => {
    const stores = files
      .filter((file) => /java.base.java.util/.test(file))
      .map((file) => readClass(readFileSync(file)))
      .flatMap(({ name, methods }) => methods.flatMap((method) => usesIn(name, method, () => false)))
      .filter(({ instruction }) => instruction.kind === 'plain' && instruction.op === Op.aastore);
    expect(stores.length).toBeGreaterThan(500);
    expect(stores.filter(({ operands: [array] }) => !array.length || array.some((type) => type[0] !== '['))).toEqual(
      [],
    );
  });

  test('a class that is read around one method has the same code when it is written back', () => {
    const bytes = readFileSync(folder.path('java.base', 'java', 'lang', 'Class.class'));
    const partial = readAround(bytes, (name) => name === 'getDeclaredFields0');
    const decoded = partial.methods.filter(({ code }) => code).map(({ name }) => name);
    expect([decoded.includes('privateGetDeclaredFields'), decoded.length < 20]).toEqual([true, true]);
    expect(readClass(writeClass(partial)).methods.map(fingerprint)).toEqual(readClass(bytes).methods.map(fingerprint));
  });

  // Between them they have lambdas, switches, annotations and exception handlers.
  test.each(['Optional', 'Formatter$Conversion', 'Timer'])(
    'a damaged %s gives a ClassFormatError or a class, and nothing else',
    (name) => {
      const bytes = readFileSync(folder.path('java.base', 'java', 'util', `${name}.class`));
      const damage = fc.array(fc.tuple(fc.nat(bytes.length - 1), fc.nat(255)), { minLength: 1, maxLength: 4 });
      let refused = 0;
      fc.assert(
        fc.property(damage, fc.option(fc.nat(bytes.length - 1), { freq: 2 }), (changes, cut) => {
          const damaged = Buffer.from(bytes.subarray(0, cut ?? bytes.length));
          for (const [at, value] of changes) damaged[at] = value;
          try {
            readClass(damaged);
            expect(cut).toBeNull();
          } catch (error) {
            expect(error).toBeInstanceOf(ClassFormatError);
            refused++;
          }
        }),
        { ...SEED, numRuns: 3000 },
      );
      expect(refused).toBeGreaterThan(1000);
    },
  );

  test("every class, decoded and written again, passes the JVM's verifier with the same code", () => {
    for (const file of files.filter((name) => !name.endsWith('module-info.class'))) {
      const model = readClass(readFileSync(file));
      const written = writeClass(model);
      const again = readClass(written);
      if (again.methods.map(fingerprint).join() !== model.methods.map(fingerprint).join())
        expect.fail(`${file} changed`);
      // The compiler's figure for the stack checks our table of what each instruction does to it.
      for (const { code, name } of model.methods) {
        if (code && stackDepths(code.instructions).some((depth) => depth < 0 || depth > code.maxStack))
          expect.fail(`${file} ${name}`);
      }
      writeFileSync(file, written);
    }
    const names = files.map((file) => file.slice(folder.path('java.base').length + 1, -6).replace(/[\\/]/g, '.'));
    folder.write({
      'names.txt': names.filter((name) => name !== 'module-info').join('\n'),
      'LinkAll.java': `public class LinkAll { public static void main(String[] a) throws Exception { int n = 0;
        for (String name : java.nio.file.Files.readAllLines(java.nio.file.Path.of("names.txt"))) { Class.forName(name, false, null).getDeclaredConstructors(); n++; }
        System.out.print(n + " " + String.class.getResource("String.class").getProtocol()); } }`,
    });
    const args = ['-Xshare:off', '-Xverify:all', '--patch-module', 'java.base=java.base', 'LinkAll.java'];
    const output = execFileSync(jdk.tool('java'), args, {
      cwd: folder.root,
      env: UTF8_ENV,
      encoding: 'utf8',
      stdio: 'pipe',
    });
    expect(output).toBe(`${files.length - 1} file`);
  }, 300_000);
});

test('any string survives modified UTF-8, which has no zero byte', () => {
  const units = fc.array(fc.nat(0xffff)).map((codes) => String.fromCharCode(...codes, 0));
  fc.assert(
    fc.property(units, (text) => {
      expect(decodeModifiedUtf8(encodeModifiedUtf8(text))).toBe(text);
      expect(encodeModifiedUtf8(text).includes(0)).toBe(false);
    }),
    SEED,
  );
});

test('instructions survive being written, whatever form their operands need', () => {
  const end = newLabel();
  const instruction = fc.oneof(
    fc.record({
      kind: fc.constant('local'),
      op: fc.constantFrom(21, 22, 25, 54, 57, 58),
      slot: fc.oneof(fc.nat(4), fc.nat(600)),
    }),
    fc.record({
      kind: fc.constant('local'),
      op: fc.constant(Op.iinc),
      slot: fc.nat(300),
      by: fc.integer({ min: -300, max: 300 }),
    }),
    fc.integer({ min: -32768, max: 32767 }).map((operand) => ({ kind: 'plain', op: Op.sipush, operand })),
    fc.string().map((value) => ({ kind: 'constant', value: { kind: 'string', value } })),
    fc
      .uint8Array({ minLength: 8, maxLength: 8 })
      .map((bits) => ({ kind: 'constant', value: { kind: 'double', hex: Buffer.from(bits).toString('hex') } })),
    fc
      .uniqueArray(fc.integer())
      .map((keys) => ({ kind: 'switch', op: Op.lookupswitch, keys, targets: keys.map(() => end), otherwise: end })),
    fc.constant({ kind: 'jump', op: Op.goto, to: end }),
  ) as fc.Arbitrary<Instruction>;
  fc.assert(
    fc.property(fc.array(instruction, { maxLength: 500, size: 'max' }), (body) => {
      const instructions: Instruction[] = [...body, { kind: 'label', label: end }, { kind: 'plain', op: Op.return }];
      const method = {
        access: 8,
        name: 'm',
        descriptor: '()V',
        code: { maxStack: 1, maxLocals: 1, instructions, handlers: [], variables: [] },
      };
      const type = {
        name: 'A',
        access: 1,
        major: 52,
        minor: 0,
        interfaces: [],
        fields: [],
        methods: [method],
        innerClasses: [],
        attributes: [],
      };
      const read = readClass(writeClass(type)).methods[0];
      const locals = (all: Instruction[]) => all.filter(({ kind }) => kind === 'local').map((item) => ({ ...item }));
      expect(fingerprint(read)).toBe(fingerprint(method));
      expect(locals(read.code!.instructions)).toEqual(locals(body));
    }),
    SEED,
  );
});

describe('the way from one version of a class to the next', () => {
  const version = (...bodies: number[]) =>
    writeClass({
      name: 'A',
      access: 0,
      superName: 'java/lang/Object',
      major: 52,
      minor: 0,
      interfaces: [],
      fields: [],
      innerClasses: [],
      attributes: [],
      methods: bodies.map((op, at) => ({
        access: 8,
        name: `m${at}`,
        descriptor: '()I',
        code: {
          maxStack: 1,
          maxLocals: 0,
          handlers: [],
          variables: [],
          instructions: [
            { kind: 'plain', op: Op.iconst_0 + op },
            { kind: 'plain', op: Op.ireturn },
          ],
        },
      })),
    });
  /** How many methods each redefinition changes. */
  const changes = (from: Buffer, to: Buffer) => {
    const way = [from, ...intermediateVersions(from, to), to].map((bytes) => readClass(bytes).methods.map(fingerprint));
    return way.slice(1).map((methods, step) => methods.filter((one, at) => one !== way[step][at]).length);
  };

  test('is direct while a method stays', () => expect(changes(version(0, 1, 2), version(3, 4, 2))).toEqual([2]));
  test('retires every earlier version before all methods change', () =>
    expect(changes(version(0, 1, 2), version(3, 4, 5))).toEqual([1, 2, 3]));
  test('never repeats a lone method', () => {
    expect(changes(version(0), version(0))).toEqual([1, 1]);
    expect(changes(version(0), version(1))).toEqual([1]);
  });
});
