// The project's own methods that jvm-hotswap.json names, called after a reload.
import { join } from 'node:path';
import { internalName } from '../classfile/names';
import type { CodeBase } from '../compiler/code-base';
import * as say from '../diagnostics/catalogue';
import { type Diagnostic, inFile } from '../diagnostics/diagnostic';
import { type Operand, Remote, RemoteError, RemoteTimeout } from '../jvm/remote/remote';
import { matchesClass } from '../plugins';
import { CONFIG_FILE } from '../project/config-file';
import { matchesFile } from '../project/file-kinds';
import type { Project } from '../project/model';
import { readSource } from '../project/source-text';
import type { Program } from './program';

const DEFAULT_TIMEOUT_MS = 5000;

/** Whether a hook has declared that it puts this annotation of a class into effect. Both names are internal ones. */
export const isHandledByHook = ({ hooks }: Project, className: string, annotation: string): boolean =>
  hooks.some(
    ({ classes = [], annotations = [] }) =>
      classes.some((pattern) => matchesClass(pattern, className)) &&
      annotations.some((pattern) => matchesClass(pattern, annotation)),
  );

/**
 * Calls `package.Class.method` in the loader that `program` works in, with `items` if the method has a parameter.
 * Gives undefined if that loader lacks the class, and else the hook's reason for a restart, which may be empty.
 */
export async function callHook(program: Remote, call: string, items: Operand[]): Promise<string | undefined> {
  const [owner, name] = [call.slice(0, call.lastIndexOf('.')), call.slice(call.lastIndexOf('.') + 1)];
  const type = program.type(owner);
  if (!(await type.holds())) return undefined;
  const methods = await type.call('getDeclaredMethods').texts('toString');
  const declared = (parameters: RegExp): boolean =>
    methods.some((text) => text.includes('static ') && parameters.test(text.split(`${call}(`)[1] ?? ''));
  const takesList = declared(/^java\.(util\.(List|Collection)|lang\.Iterable)\)/);
  if (!takesList && !declared(/^\)/))
    throw new RemoteError(`${owner} has no static method ${name} that takes a List or nothing`);
  const answer = type.statics.call(name, ...(takesList ? [program.list(items)] : []));
  const text = (await answer.holds()) && (await answer.is('java.lang.String')) ? await answer.text() : '';
  const [isRestart, reason] = /^restart(?:$|:\s*(.*))/is.exec(text) ?? [];
  return isRestart ? reason || 'it asks for a restart' : '';
}

/** The diagnostic is on the project's line that threw, or else where jvm-hotswap.json names the hook. */
function hookDiagnostic(base: CodeBase, call: string, error: RemoteError): Diagnostic {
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

/** `classes` are binary names. Stores the hooks' failures and requests for a restart, and returns them. */
export async function runHooks(
  { base, target, problems }: Program,
  classes: string[],
  files: string[],
): Promise<Diagnostic[]> {
  const { project } = base;
  const diagnostics: Diagnostic[] = [];
  const report = (call: string, about: string[], diagnostic: Diagnostic): void => {
    diagnostics.push(diagnostic);
    problems.add('hook', { call, about }, [diagnostic]);
  };
  for (const { call, timeout = DEFAULT_TIMEOUT_MS, ...when } of project.hooks) {
    const names = classes.filter((name) => when.classes?.some((pattern) => matchesClass(pattern, name)));
    const paths = files.filter((path) => when.files?.some((pattern) => matchesFile(project, pattern, path)));
    if (names.length + paths.length === 0) continue;
    const matched = [...names, ...paths];
    problems.end('hook', (problem) => problem.call === call && problem.about.every((item) => matched.includes(item)));
    try {
      const answers = await Remote.inEachScope(target, (program) => {
        program.timeoutMs = timeout;
        const pathOf = (path: string): Operand => program.type('java.io.File').create(path).call('toPath');
        return callHook(program, call, [...names.map((name) => program.type(name)), ...paths.map(pathOf)]);
      });
      if (answers.every((answer) => answer === undefined)) throw new RemoteError('the program has no such class');
      const reason = answers.find(Boolean);
      const file = base.ownerOf(internalName(names[0] ?? ''))?.path ?? paths[0] ?? join(project.root, CONFIG_FILE);
      if (reason) report(call, matched, inFile(file, say.userAsksForRestart(call, reason)));
    } catch (error) {
      if (!(error instanceof RemoteError)) throw error;
      report(call, [], hookDiagnostic(base, call, error));
    }
  }
  return diagnostics;
}
