import type { DebugProtocol } from '@vscode/debugprotocol';
import { binaryName } from '../classfile/names';
import type { Breakpoint } from '../debugger/breakpoints/hits';
import type { MemberKind, MemberSpec } from '../debugger/breakpoints/members';
import { DebugError } from '../debugger/debuggee';
import type { SourceLocation } from '../debugger/sources';
import { displayName } from '../diagnostics/wording';
import { type Context, type Handlers, NO_DEBUG_PORT } from './context';

const BY_NAME = {
  supportsCondition: true,
  conditionDescription: 'Only these classes and their subclasses, as in: IOException, IllegalStateException',
};
export const EXCEPTION_FILTERS: DebugProtocol.ExceptionBreakpointsFilter[] = [
  { filter: 'uncaught', label: 'Uncaught Exceptions', ...BY_NAME },
  {
    filter: 'caught',
    label: 'Caught Exceptions',
    description: 'Not those that the JDK both throws and catches.',
    ...BY_NAME,
  },
];

export function toProtocol({ id, shownLine, problem }: Breakpoint, context: Context): DebugProtocol.Breakpoint {
  return { id, verified: !problem, line: shownLine && shownLine - context.lineOffset, message: problem };
}

async function setOnMembers(kind: MemberKind, specs: MemberSpec[], context: Context): Promise<object> {
  if ((await context.session()).jvm.via === 'agent')
    return { breakpoints: specs.map(() => ({ verified: false, message: NO_DEBUG_PORT })) };
  const set = await (await context.debugging()).model.members.set(kind, specs);
  return { breakpoints: set.map((breakpoint) => toProtocol(breakpoint, context)) };
}

export const breakpointRequests: Handlers = {
  async setBreakpoints({ source, breakpoints = [] }: DebugProtocol.SetBreakpointsArguments, context) {
    const { reloader, jvm } = await context.session();
    if (jvm.via === 'agent')
      return { breakpoints: breakpoints.map(({ line }) => ({ verified: false, line, message: NO_DEBUG_PORT })) };
    const { model, sources } = await context.debugging();
    const path = source?.path;
    if (!source?.sourceReference && typeof path !== 'string') throw new DebugError('The request names no source.');
    if (!breakpoints.every(({ line }) => Number.isInteger(line)))
      throw new DebugError('Each breakpoint needs a line number.');
    const location: SourceLocation = source.sourceReference
      ? sources.get(source.sourceReference)
      : { kind: 'file', path: reloader.ownPath(path ?? '') ?? path ?? '' };
    const specs = breakpoints.map(({ line, condition, hitCondition, logMessage }) => ({
      line: line + context.lineOffset,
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
    if ((await context.session()).jvm.via === 'agent') return undefined;
    const chosen: DebugProtocol.ExceptionFilterOptions[] = [
      ...filters.map((filterId) => ({ filterId })),
      ...filterOptions,
    ];
    const [caught, uncaught] = ['caught', 'uncaught'].map((kind) => {
      const filter = chosen.find(({ filterId }) => filterId === kind);
      return filter && (filter.condition?.match(/[^\s,|]+/g) ?? context.exceptionTypes);
    });
    await (await context.debugging()).model.exceptions.set({ caught, uncaught });
    return undefined;
  },

  async exceptionInfo(
    { threadId }: DebugProtocol.ExceptionInfoArguments,
    context,
  ): Promise<DebugProtocol.ExceptionInfoResponse['body']> {
    const { model, threads } = await context.debugging();
    const { exception, text, uncaught } = await model.threads.require(threads.get(threadId));
    if (exception === undefined) throw new DebugError('The thread did not stop for an exception.');
    return {
      exceptionId: await model.exceptionType(exception),
      description: text,
      breakMode: uncaught ? 'unhandled' : 'always',
    };
  },
};
