// Variables and expressions.
import type { DebugProtocol } from '@vscode/debugprotocol';
import { DebugError } from '../debugger/debuggee';
import type { Frame } from '../debugger/stacks';
import type { Children, Variable } from '../debugger/variables';
import type { Context, Handlers, Host } from './context';
import type { Debugging } from './handles';

export interface FrameLocals {
  /** How many lines of the method's code are above the current line. */
  linesAbove: number;
  names: string[];
}

/** The most children sent to a client that does not ask for pages. */
const UNPAGED_LIMIT = 1000;

const referenceTo = ({ containers }: Debugging, frame: Frame, children: Children | undefined): number =>
  children ? containers.add({ frame, children, listed: new Map() }) : 0;

function shown(
  debugging: Debugging,
  frame: Frame,
  { type, children, isLazy }: Variable,
): Pick<DebugProtocol.Variable, 'type' | 'variablesReference' | 'indexedVariables' | 'presentationHint'> {
  return {
    type,
    variablesReference: referenceTo(debugging, frame, children),
    indexedVariables: children?.indexed || undefined,
    presentationHint: isLazy ? { lazy: true } : undefined,
  };
}

/** VS Code creates its Variables view after the first stop, and expands a scope only when the frame is sent again. */
const shownIn = new WeakSet<Host>();
function openLocals({ host, capabilities, client }: Context, { threads }: Debugging, { thread }: Frame): void {
  if (!host || shownIn.has(host) || !capabilities.supportsInvalidatedEvent) return;
  shownIn.add(host);
  client.event('invalidated', { areas: ['stacks'], threadId: threads.numberOf(thread) });
}

export const valueRequests: Handlers = {
  async scopes({ frameId }: DebugProtocol.ScopesArguments, context): Promise<DebugProtocol.ScopesResponse['body']> {
    const debugging = await context.debugging();
    const frame = debugging.frames.get(frameId);
    openLocals(context, debugging, frame);
    const variables = debugging.model.variables(false, frame, context.display);
    const scope = (name: string, children: Children): DebugProtocol.Scope => ({
      name,
      variablesReference: referenceTo(debugging, frame, children),
      expensive: false,
    });
    return {
      scopes: [
        { ...scope('Local', variables.locals(debugging.model.stacks, frame)), presentationHint: 'locals' },
        ...(context.display.showStaticVariables === false ? [] : [scope('Static', variables.statics(frame))]),
      ],
    };
  },

  async variables({ variablesReference, filter, start = 0, count }: DebugProtocol.VariablesArguments, context) {
    const debugging = await context.debugging();
    const { frame, children, listed } = debugging.containers.get(variablesReference);
    if (!Number.isInteger(start) || start < 0)
      throw new DebugError('The start of a page must be a whole number from 0.');
    const all = await debugging.onThreadOf(frame, async () => [
      ...(filter === 'indexed' ? [] : await children.named()),
      ...(filter === 'named' ? [] : await children.page(start, count || UNPAGED_LIMIT)),
    ]);
    for (const variable of all) listed.set(variable.name, variable);
    return {
      variables: all.map((variable) => ({
        name: variable.name,
        value: variable.text,
        ...shown(debugging, frame, variable),
      })),
    };
  },

  async setVariable({ variablesReference, name, value }: DebugProtocol.SetVariableArguments, context) {
    const debugging = await context.debugging();
    const { model, containers } = debugging;
    const { frame, children, listed } = containers.get(variablesReference);
    const variable = await debugging.onThreadOf(frame, async () => {
      const place = (listed.get(name) ?? (await children.named()).find((candidate) => candidate.name === name))?.place;
      if (!place)
        throw new DebugError(`"${name}" cannot be set here; change it with an expression in the debug console.`);
      return model
        .variables(false, frame, context.display)
        .of(name, await model.evaluator.assign(frame, place, String(value)));
    });
    return { value: variable.text, ...shown(debugging, frame, variable) };
  },

  async completions({ frameId, text, line = 1, column }: DebugProtocol.CompletionsArguments, context) {
    const debugging = await context.debugging();
    if (frameId === undefined || typeof text !== 'string') return { targets: [] };
    const frame = debugging.frames.get(frameId);
    const lines = text.split('\n').slice(0, line + (line > 1 ? context.lineOffset : 0));
    const before = [...lines.slice(0, -1), lines.at(-1)?.slice(0, column + context.columnOffset - 1)];
    const { typed, found } = await debugging.onThreadOf(frame, () =>
      debugging.model.completions.after(frame, before.join('\n')),
    );
    return { targets: found.map(({ name, kind }) => ({ label: name, type: kind, length: typed.length })) };
  },

  /** A custom request, for our extension's inline values. */
  async locals({ frameId }: { frameId: number }, context): Promise<FrameLocals> {
    const debugging = await context.debugging();
    const frame = debugging.frames.get(frameId);
    const locals = await debugging.onThreadOf(frame, () => debugging.model.stacks.locals(frame));
    return {
      linesAbove: (frame.line ?? 0) - Math.min(frame.line ?? 0, ...frame.method.lines.map(({ line }) => line)),
      names: locals.map(({ name }) => name).filter((name) => name !== 'this'),
    };
  },

  /** Microsoft's extension asks this for the fields on the lines above a stop. */
  async inlineValues({ frameId, variables = [] }: { frameId: number; variables?: { expression: string }[] }, context) {
    const debugging = await context.debugging();
    const { model, frames } = debugging;
    const frame = frames.get(frameId);
    const formatter = model.variables(true, undefined, context.display);
    const valueOf = async (expression: string): Promise<object> => {
      const { text } = await formatter.of('', await model.evaluator.evaluate(frame, expression, true));
      return { value: text };
    };
    const values = variables.map(({ expression }) =>
      debugging.onThreadOf(frame, () => valueOf(expression)).catch(() => null),
    );
    return { variables: await Promise.all(values) };
  },

  async evaluate({ expression, frameId, context: where }: DebugProtocol.EvaluateArguments, context) {
    const debugging = await context.debugging();
    if (typeof expression !== 'string') throw new DebugError('The request has no expression.');
    if (frameId === undefined) throw new DebugError('An expression is evaluated in a frame; pause a thread first.');
    const { model, frames } = debugging;
    const [frame, passive] = [frames.get(frameId), where === 'hover'];
    const variable = await debugging.onThreadOf(frame, async () =>
      model
        .variables(passive, frame, context.display)
        .described(await model.evaluator.evaluate(frame, expression, passive)),
    );
    return { result: variable.text, ...shown(debugging, frame, variable) };
  },
};
