// Libraries that no refresher knows, which get a warning and never a wrong answer.
import { describe, expect, test } from 'vitest';
import { resolveAll } from '../support/builds';
import { codesOf } from '../support/cli';
import { attached, inP } from '../support/program';
import { needs } from '../support/tools';

describe.skipIf(needs('mvn'))('with a real library', () => {
  test('Guice: an added @Inject field, a new annotated class and a changed module', async () => {
    const version = ({ field = '', word = 'a' } = {}) =>
      inP({
        Case: 'class Case { static final com.google.inject.Injector ALL = com.google.inject.Guice.createInjector(new Parts()); Object get() { return ALL.getInstance(Shop.class).word; } }',
        Parts: `class Parts extends com.google.inject.AbstractModule { protected void configure() { bind(String.class).toInstance("${word}"); } }`,
        Shop: `class Shop { @jakarta.inject.Inject String word;\n${field} }`,
      });
    const running = await attached(version(), { libraries: await resolveAll(['com.google.inject:guice:7.0.0']) });
    expect(await running.ask()).toBe('a');
    expect((await running.save(version({ field: '@jakarta.inject.Inject String other;' }))).diagnostics).toMatchObject([
      { code: 'annotation-not-taken', line: 3, message: expect.stringMatching(/`@Inject`.*`jakarta.inject`/) },
    ]);
    expect(codesOf(await running.save(version({ field: '@Deprecated String other;' })))).toEqual([]);
    expect(codesOf(await running.save(inP({ Lone: '@jakarta.inject.Singleton class Lone {}' })))).toEqual([
      'annotation-not-taken',
    ]);
    expect(codesOf(await running.save(version({ word: 'b' })))).toEqual(['ran-once']);
  });

  test('Hibernate Validator takes changed constraints, also within a type', async () => {
    const form = (size: number, item = '') =>
      inP({
        Form: `import jakarta.validation.constraints.*; class Form { @Size(max = ${size}) String name = "abcdef"; List<${item} String> tags = Arrays.asList(""); }`,
      });
    const validator =
      'jakarta.validation.Validation.byDefaultProvider().configure().messageInterpolator(new org.hibernate.validator.messageinterpolation.ParameterMessageInterpolator()).buildValidatorFactory().getValidator()';
    const running = await attached(
      {
        ...form(10),
        ...inP({
          Case: `class Case { final jakarta.validation.Validator validator = ${validator}; Object get() { return validator.validate(new Form()).size(); } }`,
        }),
      },
      { libraries: await resolveAll(['org.hibernate.validator:hibernate-validator:8.0.6.Final']) },
    );
    expect(await running.ask()).toBe('0');
    expect([codesOf(await running.save(form(3))), await running.ask()]).toEqual([[], '1']);
    expect([codesOf(await running.save(form(3, '@NotBlank'))), await running.ask()]).toEqual([[], '2']);
  });

  test.for([0, 'none'] as const)(
    'JUnit: an added test is stale only during a run, with debug port %s',
    async (debugPort) => {
      const sums = (...names: string[]) =>
        inP({
          Sums: `public class Sums { ${names.map((name) => `@org.junit.Test public void ${name}() { Case.pass(); }`).join('\n')} }`,
        });
      const running = await attached(
        {
          ...sums('one'),
          ...inP({
            Case: `class Case {
            static final java.util.concurrent.Semaphore ENTERED = new java.util.concurrent.Semaphore(0);
            static void pass() { if (Thread.currentThread().getName().equals("stuck")) { ENTERED.release(); for (;;) java.util.concurrent.locks.LockSupport.park(); } }
            static int run() { return new org.junit.runner.JUnitCore().run(Sums.class).getRunCount(); }
            int calls;
            Object get() { if (++calls < 3) return run(); new Thread(Case::run, "stuck").start(); ENTERED.acquireUninterruptibly(); return "under way"; } }`,
          }),
        },
        { libraries: await resolveAll(['junit:junit:4.13.2']), debugPort },
      );
      expect(await running.ask()).toBe('1');
      const added = { ...sums('one', 'two'), ...inP({ Old: 'public class Old extends junit.framework.TestCase {}' }) };
      expect([codesOf(await running.save(added)), await running.ask()]).toEqual([[], '2']);
      expect(await running.ask()).toBe('under way');
      expect(codesOf(await running.save(sums('one', 'two', 'three')))).toEqual(['annotation-not-taken']);
    },
  );

  test('Mockito: a method that an inline mock would run for real is rejected', async () => {
    const classes = (job: string, other: string) =>
      inP({ Job: `class Job { String old() { return "real"; } ${job} }`, Other: `class Other { ${other} }` });
    const running = await attached(
      {
        ...classes('', ''),
        ...inP({
          Case: 'class Case { final Job job = org.mockito.Mockito.mock(Job.class); Object get() { new Other(); return job.old(); } }',
        }),
      },
      { libraries: await resolveAll(['org.mockito:mockito-core:5.20.0']) },
    );
    const added = 'String added() { return "real"; }';
    expect(await running.ask()).toBe('null');
    expect(await running.save(classes('', added))).toMatchObject({ outcome: 'applied', diagnostics: [] });
    expect(await running.save(classes(added, added))).toMatchObject({
      outcome: 'rejected',
      diagnostics: [{ code: 'proxy-exists' }],
    });
  });
});
