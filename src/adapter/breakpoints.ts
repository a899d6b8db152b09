// The requests for breakpoints of every kind.
import type { DebugProtocol } from '@vscode/debugprotocol';
import { binaryName } from '../classfile/names';
import type { Breakpoint } from '../debugger/breakpoints/hits';
import type { MemberKind, MemberSpec } from '../debugger/breakpoints/members';
import { DebugError } from '../debugger/debuggee';
import type { SourceLocation } from '../debugger/sources';
import { displayName } from '../diagnostics/wording';
import { type Context, type Handlers, NO_DEBUG_PORT } from './context';
import { libraryAt } from './java-sources';

const BY_NAME = {
  supportsCondition: true,
  conditionDescription: 'Only these classes and their subclasses, as in: IOException, IllegalStateException',
};
export const EXCEPTION_FILTERS: DebugProtocol.ExceptionBreakpointsFilter[] = [
  { filter: 'uncaught', label: 'Uncaught Exceptions', ...BY_NAME },
  {
    filter: 'caught',
    label: 'Caught Exceptions',
    description: 'Except those that are both thrown and caught inside the JDK.',
    ...BY_NAME,
  },
];

export function toProtocol({ id, shownLine, column, problem }: Breakpoint, context: Context): DebugProtocol.Breakpoint {
  return {
    id,
    verified: !problem,
    line: shownLine && shownLine - context.lineOffset,
    column: column && column - context.columnOffset,
    message: problem,
  };
}

async function setOnMembers(kind: MemberKind, specs: MemberSpec[], context: Context): Promise<object> {
  if (!(await context.session()).jvm.can.debug)
    return { breakpoints: specs.map(() => ({ verified: false, message: NO_DEBUG_PORT })) };
  const set = await (await context.debugging()).model.members.set(kind, specs);
  return { breakpoints: set.map((breakpoint) => toProtocol(breakpoint, context)) };
}

/** Undefined for a library editor whose URI names no class. */
async function locationOf(
  source: DebugProtocol.Source | undefined,
  context: Context,
): Promise<SourceLocation | undefined> {
  const [{ reloader }, { model, sources }] = [await context.session(), await context.debugging()];
  if (source?.sourceReference) return sources.get(source.sourceReference);
  const path = source?.path;
  if (typeof path !== 'string') throw new DebugError('The request names no source.');
  if (!/^(jdt|class):|\.class$/.test(path)) return { kind: 'file', path: reloader.ownPath(path) ?? path };
  const library = libraryAt(path);
  return library && context.javaSources.opened(library, model.sources);
}

export const breakpointRequests: Handlers = {
  async breakpointLocations({ source, line, endLine = line }: DebugProtocol.BreakpointLocationsArguments, context) {
    const debugging = await context.debugging().catch(() => undefined);
    const location = debugging && (await locationOf(source, context));
    const { lineOffset, columnOffset } = context;
    const all = location ? await debugging.model.lines.lambdasOf(location) : [];
    const lambdas = all
      .map(({ start, end }) => ({
        line: start.line - lineOffset,
        column: start.column - columnOffset,
        endLine: end.line - lineOffset,
        endColumn: end.column - columnOffset,
      }))
      .filter((lambda) => lambda.line >= line && lambda.line <= endLine);
    return { breakpoints: [{ line }, ...lambdas] };
  },

  async setBreakpoints({ source, breakpoints = [] }: DebugProtocol.SetBreakpointsArguments, context) {
    const refused = (message: string): object => ({
      breakpoints: breakpoints.map(({ line }) => ({ verified: false, line, message })),
    });
    if (!(await context.session()).jvm.can.debug) return refused(NO_DEBUG_PORT);
    const { model } = await context.debugging();
    const location = await locationOf(source, context);
    if (!breakpoints.every(({ line }) => Number.isInteger(line)))
      throw new DebugError('Each breakpoint needs a line number.');
    if (!location) return refused('This is not a source file. Use a function breakpoint.');
    const specs = breakpoints.map(({ line, column, condition, hitCondition, logMessage }) => ({
      line: line + context.lineOffset,
      column: Number.isInteger(column) ? Number(column) + context.columnOffset : undefined,
      condition,
      hitCondition,
      logMessage,
    }));
    return {
      breakpoints: (await model.lines.set(location, specs)).map((breakpoint) => toProtocol(breakpoint, context)),
    };
  },

  setFunctionBreakpoints: ({ breakpoints = [] }: DebugProtocol.SetFunctionBreakpointsArguments, context) =>
    setOnMembers('method', breakpoints, context),

  async dataBreakpointInfo({ variablesReference, name }: DebugProtocol.DataBreakpointInfoArguments, context) {
    const { containers } = await context.debugging();
    const place = variablesReference ? containers.get(variablesReference).listed.get(name)?.place : undefined;
    if (place?.kind !== 'field') return { dataId: null, description: 'Only a field can be watched.' };
    const { owner, name: field } = place.field;
    return {
      dataId: `${binaryName(owner.name)}#${field}`,
      description: `${displayName(owner.name)}.${field}`,
      accessTypes: ['write', 'read', 'readWrite'],
      canPersist: true,
    };
  },

  setDataBreakpoints: ({ breakpoints = [] }: DebugProtocol.SetDataBreakpointsArguments, context) =>
    setOnMembers(
      'field',
      breakpoints.map(({ dataId, accessType = 'write', ...conditions }) => ({
        ...conditions,
        name: dataId,
        on: accessType === 'readWrite' ? ['read', 'write'] : [accessType],
      })),
      context,
    ),

  async setExceptionBreakpoints(
    { filters = [], filterOptions = [] }: DebugProtocol.SetExceptionBreakpointsArguments,
    context,
  ) {
    if (!(await context.session()).jvm.can.debug) return;
    const chosen: DebugProtocol.ExceptionFilterOptions[] = [
      ...filters.map((filterId) => ({ filterId })),
      ...filterOptions,
    ];
    const [caught, uncaught] = ['caught', 'uncaught'].map((kind) => {
      const filter = chosen.find(({ filterId }) => filterId === kind);
      return filter && (filter.condition?.match(/[^\s,|]+/g) ?? context.exceptionTypes);
    });
    await (await context.debugging()).model.exceptions.set({ caught, uncaught });
  },

  async exceptionInfo({ threadId }: DebugProtocol.ExceptionInfoArguments, context) {
    const { model, threads } = await context.debugging();
    const { exception, text, uncaught } = await model.threads.require(threads.get(threadId));
    if (exception === undefined) throw new DebugError('The thread did not stop for an exception.');
    return {
      exceptionId: await model.exceptionType(exception),
      description: text,
      breakMode: uncaught ? 'unhandled' : 'always',
    } satisfies DebugProtocol.ExceptionInfoResponse['body'];
  },
};
