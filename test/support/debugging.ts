// A program under the debug adapter. Lines are found by the marker comments in its source, such as //here.
import { Dap } from './dap';
import type { Files } from './folder';
import { program, type ProgramOptions } from './program';

export async function debugged(files: Files, options: ProgramOptions = {}, attributes: object = {}) {
  const running = await program(files, options).build().start();
  const dap = await new Dap(running.jdk).begin('attach', {
    cwd: running.folder.root,
    ...(running.port ? { port: running.port } : { processId: running.jvm.process.pid }),
    ...attributes,
  });
  const fileOf = (name: string) => `src/p/${name}.java`;
  const lineOf = (marker: string, name = 'Case') => running.folder.lineOf(fileOf(name), `//${marker}`);

  async function stop() {
    const event = await dap.events('stopped').next();
    const { threadId } = event;
    const stack = async () => (await dap.ask('stackTrace', { threadId })).stackFrames;
    const frames = await stack();
    const children = async (variablesReference: number, page = {}) =>
      (await dap.ask('variables', { variablesReference, ...page })).variables;
    const scope = async (at = 0) => (await dap.ask('scopes', { frameId: frames[0].id })).scopes[at].variablesReference;
    const evaluate = (expression: string, context = 'repl', frame = 0) =>
      dap.ask('evaluate', { expression, context, frameId: frames[frame].id });
    return {
      ...event,
      frames,
      stack,
      where: `${frames[0].name}:${frames[0].line}`,
      scope,
      children,
      evaluate,
      value: async (expression: string, context?: string, frame?: number) =>
        (await evaluate(expression, context, frame)).result,
      table: async (reference: number, page?: object) =>
        Object.fromEntries((await children(reference, page)).map(({ name, value }) => [name, value])),
      resume: () => dap.ask('continue', { threadId }),
      step: (command: string) => dap.ask(command, { threadId }).then(stop),
    };
  }

  return {
    running,
    dap,
    lineOf,
    stop,
    /** Each is a marker, or a marker with more attributes. */
    async breakAt(markers: (string | { at: string; [attribute: string]: string })[], name = 'Case') {
      const breakpoints = markers.map((marker) =>
        typeof marker === 'string' ? { line: lineOf(marker, name) } : { ...marker, line: lineOf(marker.at, name) },
      );
      return (await dap.ask('setBreakpoints', { source: { path: running.folder.path(fileOf(name)) }, breakpoints }))
        .breakpoints;
    },
    async save(edit: Files) {
      running.folder.write(edit);
      return dap.events('reload').next();
    },
  };
}
