// The project's own methods that jvm-hotswap.json names, called after a reload.
import { join } from 'node:path';
import picomatch from 'picomatch';
import type { CodeBase } from '../compiler/code-base';
import * as say from '../diagnostics/catalogue';
import { type Diagnostic, inFile } from '../diagnostics/diagnostic';
import { type Operand, Remote, RemoteError, RemoteTimeout } from '../jvm/remote/remote';
import { CONFIG_FILE } from '../project/config-file';
import { matchesFile } from '../project/file-kinds';
import type { Project } from '../project/model';
import { readSource } from '../project/source-text';
import type { Program } from './program';

const DEFAULT_TIMEOUT_MS = 5000;

/** `*` stays within a package, and `**` does not. A nested class counts with its outer one. */
const matchesClass = (pattern: string, name: string): boolean =>
  [name, name.replace(/\$.*/, '')].some((className) =>
    picomatch.isMatch(className.replaceAll('.', '/'), pattern.replaceAll('.', '/')),
  );

/** Whether a hook answers for this annotation of a class. Both names are internal ones. */
export const isHandledByHook = ({ hooks }: Project, className: string, _annotation: string): boolean =>
  hooks.some(({ classes }) => classes?.some((pattern) => matchesClass(pattern, className)));

/** Calls `package.Class.method` in the loader that `program` works in. It gets `items` if it has a parameter. */
export async function callHook(program: Remote, call: string, items: Operand[]): Promise<boolean> {
  const [owner, name] = [call.slice(0, call.lastIndexOf('.')), call.slice(call.lastIndexOf('.') + 1)];
  const type = program.type(owner);
  if (!(await type.holds())) return false;
  const methods = await type.call('getDeclaredMethods').texts('toString');
  const declared = (parameters: RegExp): boolean =>
    methods.some((text) => text.includes('static ') && parameters.test(text.split(`${call}(`)[1] ?? ''));
  if (declared(/^java\.(util\.(List|Collection)|lang\.Iterable)\)/))
    await type.statics.call(name, program.list(items)).run();
  else if (declared(/^\)/)) await type.statics.call(name).run();
  else throw new RemoteError(`${owner} has no static method ${name} that takes a List or nothing`);
  return true;
}

/** On the line that threw, if that is the project's, and else where the hook is named. */
export function hookDiagnostic(base: CodeBase, call: string, error: RemoteError): Diagnostic {
  const config = join(base.project.root, CONFIG_FILE);
  const named = (readSource(config, undefined).text ?? '').split('\n').findIndex((line) => line.includes(`"${call}"`));
  const [thrown] = error.frames.flatMap((frame) => {
    const [name = '', line] = frame.split(':');
    const unit = base.ownerOf(name.replace(/\$\$HotSwap\d+$/, '').replaceAll('.', '/'));
    return unit ? [{ file: unit.path, line: Math.max(1, Number(line)) }] : [];
  });
  const { file, line } = thrown ?? { file: config, line: Math.max(1, named + 1) };
  return inFile(file, say.hookFailed(call, error.message, error instanceof RemoteTimeout), line);
}

/** `classes` are binary names. Stores the failures, and returns them. */
export async function runHooks(
  { base, target, problems }: Program,
  classes: string[],
  files: string[],
): Promise<Diagnostic[]> {
  const { project } = base;
  const failures: Diagnostic[] = [];
  for (const { call, timeout = DEFAULT_TIMEOUT_MS, ...when } of project.hooks) {
    const names = classes.filter((name) => when.classes?.some((pattern) => matchesClass(pattern, name)));
    const paths = files.filter((path) => when.files?.some((pattern) => matchesFile(project, pattern, path)));
    if (names.length + paths.length === 0) continue;
    problems.end('hook', (problem) => problem.call === call);
    try {
      const found = await Remote.inEachScope(target, (program) => {
        program.timeoutMs = timeout;
        const pathOf = (path: string): Operand => program.type('java.io.File').create(path).call('toPath');
        return callHook(program, call, [...names.map((name) => program.type(name)), ...paths.map(pathOf)]);
      });
      if (!found.includes(true)) throw new RemoteError('the program has no such class');
    } catch (error) {
      if (!(error instanceof RemoteError)) throw error;
      const failure = hookDiagnostic(base, call, error);
      failures.push(failure);
      problems.add('hook', { call }, [failure]);
    }
  }
  return failures;
}
