// Reflection over time, on a JDK that cannot be hooked, and in libraries that cache what they read.
import { unzipSync, zipSync } from 'fflate';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { resolveAll } from '../support/builds';
import { CLI, Cli, codesOf } from '../support/cli';
import { jdks } from '../support/jdks';
import { attached, inP, program, returning } from '../support/program';
import { needs } from '../support/tools';

const lister = (members: string, word = '') =>
  inP({
    Case: `class Case { void named(int shows) {} Object get() { System.gc(); var all = new TreeSet<String>();
      for (var m : Box.class.getDeclaredMethods()) all.add(m.getName() + Arrays.toString(m.getParameters()) + m.getAnnotations().length); return "${word}" + all; } }`,
    Box: `class Box { ${members} }`,
  });
const ADDED = '@Deprecated void added(int size) {}';

test.each(jdks)(
  'on JDK $version, reflection lasts through collections, redefinitions and a new attach',
  async (jdk) => {
    const running = await attached(lister(''), {
      jdk,
      compiler: [jdk.tool('javac'), '-parameters'],
      jvmArgs: ['-XX:SoftRefLRUPolicyMSPerMB=0'],
    });
    await running.ask();
    await running.save(lister(ADDED));
    expect([await running.ask(), await running.ask()]).toEqual(Array(2).fill('[added[int size]1]'));
    await running.detach();
    await (await running.attach()).save(lister('int other() { return 1; }', 'x'));
    expect(await running.ask()).toBe('x[other[]0]');
  },
);

test('where reflection cannot be hooked, the member gets a warning and still works', async () => {
  const running = await program(lister('')).build().start();
  await running.ask();
  running.cli = await new Cli(['attach', running.folder.root, '--port', running.port], {
    JVM_HOTSWAP_REFLECTION: 'off',
  }).ready();
  expect(await running.save(lister(ADDED))).toMatchObject({
    outcome: 'applied',
    diagnostics: [{ code: 'reflection', line: 2 }],
  });
  expect(await running.ask()).toBe('[]');
});

test('where reflection cannot be hooked, clones and serialization get their warnings', async () => {
  const box = (members: string) =>
    inP({ Case: `class Case implements Cloneable, java.io.Serializable { Object get() { return 1; }\n${members} }` });
  const running = await program(box('')).build().start();
  await running.ask();
  running.cli = await new Cli(['attach', running.folder.root, '--port', running.port], {
    JVM_HOTSWAP_REFLECTION: 'off',
  }).ready();
  expect(codesOf(await running.save(box('int size;'))).sort()).toEqual(['clone', 'serialization']);
});

test("a JVM with another release's runtime is refused in one sentence, and left as it is", async () => {
  const running = await program(returning('"old"')).build().start();
  await running.ask();
  // That release is this one, under the name of an earlier edition.
  const earlier = running.tools.path('dist');
  cpSync(dirname(CLI), earlier, { recursive: true });
  const aged = (bytes: Uint8Array) =>
    Buffer.from(
      Buffer.from(bytes)
        .toString('latin1')
        .replace(/EDITION_\d/g, 'EDITION_0'),
      'latin1',
    );
  const classes = Object.entries(unzipSync(readFileSync(join(earlier, 'runtime.jar'))));
  writeFileSync(
    join(earlier, 'runtime.jar'),
    zipSync(Object.fromEntries(classes.map(([name, bytes]) => [name, aged(bytes)]))),
  );
  const args = () => ['attach', running.folder.root, '--port', running.port];
  running.cli = await new Cli(args(), {}, join(earlier, 'cli.js')).ready();
  await running.save(inP({ Case: 'class Case { int calls, added; Object get() { return ++added; } }' }));
  expect(await running.ask()).toBe('1');
  await running.detach();
  await expect(new Cli(args()).ready()).rejects.toThrow(
    'This JVM was changed by another release of JVM Hot Swap; use that release, or restart the program.',
  );
  expect(await running.ask()).toBe('2');
});

test('with HotswapAgent in the JVM, frameworks are left to it', async () => {
  const bean = (members: string) => inP({ Bean: `public class Bean { ${members} }` });
  const running = await attached({
    'src/org/hotswap/agent/HotswapAgent.java': 'package org.hotswap.agent; public class HotswapAgent {}',
    ...inP({
      Case: 'class Case { Object get() throws Exception { new org.hotswap.agent.HotswapAgent(); return java.beans.Introspector.getBeanInfo(Bean.class).getPropertyDescriptors().length + " " + Bean.class.getDeclaredMethods().length; } }',
    }),
    ...bean(''),
  });
  expect(await running.ask()).toBe('1 0');
  await running.save(bean('public int getAge() { return 1; }'));
  expect(await running.ask()).toBe('1 1');
});

describe.skipIf(needs('mvn'))('with libraries', () => {
  test('Jackson 2 and Gson map added fields and record components, and JPA asks for a restart', async () => {
    const version = (field: string, component: string) =>
      inP({
        Case: `class Case { final com.fasterxml.jackson.databind.ObjectMapper jackson = new com.fasterxml.jackson.databind.ObjectMapper().disable(com.fasterxml.jackson.databind.DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);
          final com.google.gson.Gson gson = new com.google.gson.Gson();
          Object get() throws Exception { String json = "{\\"a\\":1,\\"b\\":2}"; jakarta.persistence.EntityManagerFactory.class.getMethods();
            return jackson.writeValueAsString(jackson.readValue(json, Dto.class)) + jackson.writeValueAsString(jackson.readValue(json, Pair.class)) + gson.toJson(gson.fromJson(json, Dto.class)); } }`,
        Dto: `class Dto { public int a; ${field} }`,
        Pair: `record Pair(int a${component}) {}`,
      });
    const entity = (field: string) => inP({ Row: `@jakarta.persistence.Entity class Row { long id;\n${field} }` });
    const libraries = await resolveAll([
      'com.fasterxml.jackson.core:jackson-databind:2.21.4',
      'com.google.code.gson:gson:2.11.0',
      'jakarta.persistence:jakarta.persistence-api:3.1.0',
    ]);
    const running = await attached({ ...version('', ''), ...entity('') }, { libraries });
    expect(await running.ask()).toBe('{"a":1}'.repeat(3));
    expect(codesOf(await running.save(version('public int b;', ', int b')))).toEqual([]);
    expect(await running.ask()).toBe('{"a":1,"b":2}'.repeat(3));
    expect(codesOf(await running.save(entity('int helper() { return 1; }')))).toEqual([]);
    const annotated = inP({ Row: '@jakarta.persistence.Entity @Deprecated class Row { @Deprecated long id; }' });
    expect(codesOf(await running.save(annotated))).toEqual([]);
    expect((await running.save(entity('String name;'))).diagnostics).toMatchObject([{ code: 'framework', line: 3 }]);
  });
});
