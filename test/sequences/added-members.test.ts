// What added members cost the program as saves go on.
import { expect, test } from 'vitest';
import { BOTH_TARGETS, caseWith, sequenceFrom } from './sequence';

test.each(BOTH_TARGETS)('over $via, an added lambda keeps its class when its lines move', async ({ debugPort }) => {
  const members = (above: string, word: string) =>
    `final Set<Class<?>> classes = new HashSet<>(); ${above}
    String added() {
      Supplier<String> own = () -> "${word}" + classes.size();
      Runnable first = Thread::yield, second = Thread::yield;
      Collections.addAll(classes, own.getClass(), first.getClass(), second.getClass());
      return own.get() + " " + (first == second);
    }`;
  const { step } = await sequenceFrom(
    { Case: caseWith('final Set<Class<?>> classes = new HashSet<>();', '0') },
    { debugPort },
  );
  expect(await step({ Case: caseWith(members('', 'a'), 'added()') })).toBe('applied: a3 false');
  expect(await step({ Case: caseWith(members('\n', 'a'), 'added()') })).toBe('applied: a3 false');
  expect(await step({ Case: caseWith(members('\n\n', 'b'), 'added()') })).toBe('applied: b3 false');
});

test('a later edit of another file gives an added field its owner, and the undo ends the warning', async () => {
  const using = (use: string) => ({
    Case: caseWith(`int use() { Request request = new Request(); ${use} return 1; }`, 'use()'),
  });
  const { program, step } = await sequenceFrom({ ...using(''), Request: 'class Request {}' });
  const added = 'class Request { final List<Object> notes = new ArrayList<>(); }';
  expect(await step({ ...using('request.notes.add("a");'), Request: added })).toBe('applied: 1');
  expect(await step(using('request.notes.add(request);'))).toBe('applied objects-kept: 1');
  expect(program.cli.reports.at(-1)?.diagnostics[0]?.file).toMatch(/Case.java$/);
  expect(await step(using('request.notes.add("a");'))).toBe('applied: 1');
});
