// Starting and ending a debug session.
import type { DebugProtocol } from '@vscode/debugprotocol';
import { relative } from 'node:path';
import { messageOf, SetupError } from '../project/setup-error';
import { describeReport } from '../reload/report';
import { OtherProgramError } from '../session/attach';
import { BuildError } from '../session/baseline';
import { type Command, type Launched, spawnProgram } from '../session/process';
import type { Session, Surroundings } from '../session/session';
import { Supervisor } from '../session/supervisor';
import { attachAttributes, type LaunchAttributes, launchAttributes } from './attributes';
import { EXCEPTION_FILTERS } from './breakpoints';
import { type Context, type Handlers, NO_DEBUG_PORT } from './context';
import { startDebugging } from './debug-events';
import type { Debugging } from './handles';
import { javaAttach, type JavaConfiguration, javaLaunch, NOT_OWN_BUILD } from './java-configuration';
import { followTakeover, noteReloaded } from './java-requests';
import { noteNextMainClass, withNextMainClass } from './relaunch';

async function startProgram(
  context: Context,
  { console = 'internalConsole', name }: LaunchAttributes,
  command: Command,
): Promise<Launched> {
  if (console === 'internalConsole' || !context.capabilities.supportsRunInTerminalRequest) {
    return spawnProgram(command, (stream, text) => context.print(text, stream));
  }
  const request: DebugProtocol.RunInTerminalRequestArguments = {
    kind: console === 'externalTerminal' ? 'external' : 'integrated',
    title: name ?? 'JVM Hot Swap',
    cwd: command.cwd,
    args: [command.executable, ...command.args],
    env: command.env,
  };
  const response = await context.client.request('runInTerminal', request);
  if (!response.success)
    throw new SetupError(`The terminal did not start (${response.message}); set "console" to "internalConsole".`);
  return {};
}

/** Starts a session's debugger. After a process restart, it takes over the previous debugger's breakpoints. */
async function debug(context: Context, session: Session): Promise<Debugging> {
  const earlier = await context.debugger;
  for (const threadId of earlier?.threads.all ?? []) context.client.event('thread', { reason: 'exited', threadId });
  const debugging = await startDebugging(context, session);
  if (earlier) await debugging.model.adopt(earlier.model);
  return debugging;
}

function follow(context: Context, program: Supervisor): void {
  const { client } = context;
  const { root } = program.session.baseline.base.project;
  program.beforeRestart = async () => (await context.debugger)?.model.release();
  program.on('report', (report) => {
    client.event('reload', report);
    noteReloaded(context, report);
    // With our extension, the status bar and the Problems view show the report.
    if (!context.host)
      context.print(`[hot swap] ${describeReport(report, (file) => relative(root, file)).join('\n')}\n`);
  });
  program.on('marked', (methods) => client.event('marked', { methods })).on('ran', (mark) => client.event('ran', mark));
  const warn = (message: string): void => context.print(`${message}\n`, 'important');
  program.on('warning', warn).startWarnings.forEach(warn);
  void program.ended.then(async (exitCode) => {
    if (typeof exitCode === 'number') client.event('exited', { exitCode });
    await program.close(false);
    client.event('terminated');
  });
}

async function start(
  context: Context,
  { name = 'program', noDebug, stopOnEntry, stepFilters, exceptionTypes = [] }: Partial<LaunchAttributes>,
  open: (surroundings: Surroundings) => Promise<Supervisor>,
): Promise<void> {
  if (context.starting)
    throw new SetupError('This session has a program already; start another session for another one.');
  Object.assign(context, { stepFilters, exceptionTypes });
  const progressId = `start-${Date.now()}`;
  let shown = false;
  const progress = (message: string): void => {
    if (!context.capabilities.supportsProgressReporting) return;
    context.client.event(shown ? 'progressUpdate' : 'progressStart', {
      progressId,
      title: 'JVM Hot Swap',
      message,
      cancellable: true,
    });
    shown = true;
  };
  try {
    context.starting = open({ ...context.host?.surroundings(), cancel: context.cancel.signal, progress });
    const prepared = context.starting.then(async (program) => {
      program.onSession = async (session) => {
        // The Spring Boot Dashboard finds its application by this event.
        if (context.secret)
          void session.program?.pid().then((processId) => context.client.event('processid', { processId }));
        if (!session.jvm.can.debug) context.print(`${NO_DEBUG_PORT}\n`);
        else if (!noDebug) {
          const { model, offers } = await (context.debugger = debug(context, session));
          // A thread runs for the length of a step, but the offer of Restart Frame stays open.
          program.isPaused = () => model.threads.stops.size > 0 || offers.isAnyOpen;
        }
      };
      await program.onSession(program.session).catch(async (error: unknown) => {
        await program.close(program.session.program !== undefined);
        throw error;
      });
      return program;
    });
    const program = await (context.starting = prepared);
    const own = program.session.program;
    if (stopOnEntry && own) await (await context.debugger)?.model.stopOnEntry(own.mainClass);
    follow(context, program);
    context.host?.started(program, name);
    context.client.event('initialized');
  } catch (error) {
    context.starting = context.debugger = undefined;
    if (error instanceof BuildError) context.host?.didNotCompile(error.diagnostics);
    throw error;
  } finally {
    if (shown) context.client.event('progressEnd', { progressId });
  }
}

/** Unless the client says otherwise, a program that we launched ends with the session, and any other runs on. */
export async function end(context: Context, terminate?: boolean): Promise<void> {
  context.cancel.abort();
  const program = await context.starting?.catch(() => undefined);
  const ends = terminate ?? program?.session.program !== undefined;
  await program?.close(ends);
  // A second debugger keeps the connection open, so the JVM would not resume our stopped threads by itself.
  if (!ends) await (await context.debugger)?.model.release();
}

export const lifecycleRequests: Handlers = {
  initialize(args: DebugProtocol.InitializeRequestArguments, context): DebugProtocol.Capabilities {
    context.capabilities = args;
    return {
      supportsConfigurationDoneRequest: true,
      supportTerminateDebuggee: true,
      supportsCancelRequest: true,
      supportsConditionalBreakpoints: true,
      supportsHitConditionalBreakpoints: true,
      supportsLogPoints: true,
      supportsBreakpointLocationsRequest: true,
      supportsFunctionBreakpoints: true,
      supportsDataBreakpoints: true,
      supportsExceptionFilterOptions: true,
      supportsStepInTargetsRequest: true,
      supportsCompletionsRequest: true,
      exceptionBreakpointFilters: EXCEPTION_FILTERS,
      supportsExceptionInfoRequest: true,
      supportsEvaluateForHovers: true,
      supportsSetVariable: true,
      supportsRestartFrame: true,
      supportsDelayedStackTraceLoading: true,
    };
  },

  launch(args: JavaConfiguration & { __sessionId?: string }, context) {
    const configured = context.secret ? javaLaunch(args, context.secret) : launchAttributes(args);
    const attributes = withNextMainClass(context, configured, args.__sessionId);
    followTakeover(context, args);
    return start(context, attributes, (surroundings) => {
      const { onRejected = surroundings.onRejected, onStale = surroundings.onStale } = attributes;
      return Supervisor.launch(attributes, { ...surroundings, onRejected, onStale }, (command) =>
        startProgram(context, attributes, command),
      );
    });
  },

  async attach(args: JavaConfiguration, context) {
    const attributes = context.secret ? javaAttach(args, context.secret) : attachAttributes(args);
    followTakeover(context, args);
    try {
      await start(context, attributes, (surroundings) => Supervisor.attach(attributes, surroundings));
    } catch (error) {
      if (!(context.secret && error instanceof OtherProgramError)) throw error;
      // The session stays, without a program, so that its postDebugTask runs only after the debugging.
      context.print(`${error.message}\n`);
      context.client.event(NOT_OWN_BUILD);
    }
  },

  async configurationDone(_: unknown, context) {
    const session = await context.session();
    session
      .begin()
      .catch((error: unknown) => session.jvm.isClosed || context.print(`${messageOf(error)}\n`, 'important'));
  },

  cancel({ progressId }: DebugProtocol.CancelArguments, context) {
    if (progressId) context.cancel.abort();
  },

  async disconnect({ terminateDebuggee, restart }: DebugProtocol.DisconnectArguments, context) {
    // A launch that is still under way must not hold this up.
    context.cancel.abort();
    if (restart) await noteNextMainClass(context);
    return end(context, terminateDebuggee);
  },

  reload: async (_: unknown, context) => (await context.program()).reloadNow(),

  restartProgram: async (_: unknown, context) => (await context.program()).restart(),

  share: async (_: unknown, context) => ({ port: await (await context.session()).share(0) }),
};
