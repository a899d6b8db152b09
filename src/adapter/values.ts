// Variables and expressions.
import type { DebugProtocol } from '@vscode/debugprotocol';
import { DebugError } from '../debugger/debuggee';
import type { Frame } from '../debugger/stacks';
import type { Children, Variable } from '../debugger/variables';
import type { Context, Handlers } from './context';
import type { Debugging } from './handles';

/** For a client that does not ask for pages. */
const UNPAGED_LIMIT = 1000;

const referenceTo = ({ containers }: Debugging, frame: Frame, children: Children | undefined): number =>
  children ? containers.add({ frame, children, listed: new Map() }) : 0;

function shown(
  debugging: Debugging,
  frame: Frame,
  { type, children }: Variable,
): Pick<DebugProtocol.Variable, 'type' | 'variablesReference' | 'indexedVariables'> {
  return {
    type,
    variablesReference: referenceTo(debugging, frame, children),
    indexedVariables: children?.indexed || undefined,
  };
}

/** An evaluation makes its thread run, so what reads or uses one thread's frames takes turns. */
const turns = new WeakMap<Context, Map<Frame['thread'], Promise<unknown>>>();
function inTurn<T>(context: Context, { model }: Debugging, { thread }: Frame, work: () => Promise<T>): Promise<T> {
  const queues = turns.get(context) ?? new Map<Frame['thread'], Promise<unknown>>();
  const result = (queues.get(thread) ?? Promise.resolve()).then(() => model.threads.require(thread)).then(work);
  turns.set(
    context,
    queues.set(
      thread,
      result.catch(() => undefined),
    ),
  );
  return result;
}

export const valueRequests: Handlers = {
  async scopes({ frameId }: DebugProtocol.ScopesArguments, context): Promise<DebugProtocol.ScopesResponse['body']> {
    const debugging = await context.debugging();
    const frame = debugging.frames.get(frameId);
    const variables = debugging.model.variables(false);
    const scope = (name: string, children: Children): DebugProtocol.Scope => ({
      name,
      variablesReference: referenceTo(debugging, frame, children),
      expensive: false,
    });
    return {
      scopes: [
        { ...scope('Local', variables.locals(debugging.model.stacks, frame)), presentationHint: 'locals' },
        scope('Static', variables.statics(frame)),
      ],
    };
  },

  async variables({ variablesReference, filter, start = 0, count }: DebugProtocol.VariablesArguments, context) {
    const debugging = await context.debugging();
    const { frame, children, listed } = debugging.containers.get(variablesReference);
    if (!Number.isInteger(start) || start < 0) throw new DebugError('A page starts at a whole number from 0.');
    const all = await inTurn(context, debugging, frame, async () => [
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
    const variable = await inTurn(context, debugging, frame, async () => {
      const place = (listed.get(name) ?? (await children.named()).find((candidate) => candidate.name === name))?.place;
      if (!place)
        throw new DebugError(`"${name}" cannot be set here; change it with an expression in the debug console.`);
      return model.variables(false).of(name, await model.evaluator.assign(frame, place, String(value)));
    });
    return { value: variable.text, ...shown(debugging, frame, variable) };
  },

  async evaluate({ expression, frameId, context: where }: DebugProtocol.EvaluateArguments, context) {
    const debugging = await context.debugging();
    if (typeof expression !== 'string') throw new DebugError('The request has no expression.');
    if (frameId === undefined) throw new DebugError('An expression is evaluated in a frame; pause a thread first.');
    const { model, frames } = debugging;
    const [frame, passive] = [frames.get(frameId), where === 'hover'];
    const variable = await inTurn(context, debugging, frame, async () =>
      model.variables(passive).of('', await model.evaluator.evaluate(frame, expression, passive)),
    );
    return { result: variable.text, ...shown(debugging, frame, variable) };
  },
};
