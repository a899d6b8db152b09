import type { DebugProtocol } from '@vscode/debugprotocol';
import type { Breakpoint } from '../debugger/breakpoints';
import { DebugError } from '../debugger/debuggee';
import type { SourceLocation } from '../debugger/sources';
import { type Context, type Handlers, NO_DEBUG_PORT } from './context';

export const EXCEPTION_FILTERS: DebugProtocol.ExceptionBreakpointsFilter[] = [
  { filter: 'uncaught', label: 'Uncaught Exceptions' },
  { filter: 'caught', label: 'Caught Exceptions', description: 'Not those that the JDK both throws and catches.' },
];

export function toProtocol({ id, shownLine, problem }: Breakpoint, context: Context): DebugProtocol.Breakpoint {
  return { id, verified: !problem, line: shownLine - context.lineOffset, message: problem };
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
      breakpoints: (await model.breakpoints.set(location, specs)).map((breakpoint) => toProtocol(breakpoint, context)),
    };
  },

  async setExceptionBreakpoints({ filters = [] }: DebugProtocol.SetExceptionBreakpointsArguments, context) {
    if ((await context.session()).jvm.via === 'agent') return undefined;
    await (await context.debugging()).model.breakOnExceptions(filters.includes('caught'), filters.includes('uncaught'));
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
