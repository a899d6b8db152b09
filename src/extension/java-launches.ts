// Serves the debug sessions of type `java` with our adapter. They keep their type, and the configuration that
// Microsoft's extension has resolved, so the lenses, the Test Explorer and the Spring Boot Dashboard go on working.
import * as vscode from 'vscode';
import { type JavaConfiguration, NOT_OWN_BUILD, type Takeover } from '../adapter/java-configuration';
import type { StepFilters } from '../debugger/step-filters';
import { jvmOnPort, type StartedJvm } from '../session/discovery/started-jvms';
import { programIn } from '../session/discovery/workspace-jvms';
import { isTestRunner } from '../session/test-runners';
import { displaySettings, informJavaSessions, JAVA_SETTINGS } from './java-sessions';
import type { Server } from './server';
import { consentTo, setConsent } from './settings';

type Configuration = vscode.DebugConfiguration & JavaConfiguration;

/** A program that Microsoft's debugger starts may take this long to appear. */
const EXPECT_MS = 60_000;

function theirSettings(): Pick<Takeover, 'stepFilters' | 'exceptionTypes' | 'display'> {
  const settings = vscode.workspace.getConfiguration(JAVA_SETTINGS);
  const { skipClasses, ...rest } = settings.get<StepFilters>('stepping', {});
  return {
    stepFilters: { ...rest, skipClasses: skipClasses?.length ? skipClasses : undefined },
    exceptionTypes: settings.get<string[]>('exceptionBreakpoint.exceptionTypes'),
    display: displaySettings(),
  };
}

/** Lets Microsoft's debugger attach in a child session, since ours has already run the tasks. Both end together. */
async function handBack(session: vscode.DebugSession): Promise<void> {
  const tasks = { preLaunchTask: undefined, postDebugTask: undefined };
  const theirs = {
    ...session.configuration,
    ...tasks,
    name: `${session.name} (Java debugger)`,
    __jvmHotswap: undefined,
    debugServer: undefined,
    __theirs: true,
  };
  const ending = vscode.debug.onDidTerminateDebugSession((ended) => {
    if (ended.id !== session.id && ended.parentSession?.id !== session.id) return;
    ending.dispose();
    if (ended.id !== session.id) void vscode.debug.stopDebugging(session);
  });
  const options = { parentSession: session, compact: true, consoleMode: vscode.DebugConsoleMode.MergeWithParent };
  if (!(await vscode.debug.startDebugging(session.workspaceFolder, theirs, options)))
    await vscode.debug.stopDebugging(session);
}

/**
 * A test without debugging ends too soon to be edited. An attach reloads the sources at once, so the JVM must run this
 * folder's build. If there is a preLaunchTask, the JVM may not exist yet, and the adapter checks that later.
 */
async function shouldTakeOver(folder: vscode.WorkspaceFolder, given: Configuration): Promise<boolean> {
  const { request, noDebug, mainClass = '', hostName = '', port, preLaunchTask } = given;
  if (request === 'launch') return !(noDebug && isTestRunner(mainClass));
  if (!/^(localhost|127\.0\.0\.1|::1)$/.test(hostName)) return false;
  if (preLaunchTask) return true;
  const jvm = jvmOnPort(Number(port));
  return !!jvm && !!(await programIn(folder.uri.fsPath, jvm).catch(() => undefined));
}

export class JavaLaunches implements vscode.Disposable {
  /** The user dismissed the question, so it is not asked again in this window. */
  private isPutOff = false;
  /** The programs that sessions of type `java` are about to start or attach to. */
  private expected: { mainClass?: string; port?: number; until: number }[] = [];
  // Providers for '*' run after those for a specific type, so the configuration is complete by then.
  private readonly provider = vscode.debug.registerDebugConfigurationProvider('*', {
    resolveDebugConfigurationWithSubstitutedVariables: (folder, given) =>
      given.type === 'java' ? this.resolve(folder, given) : given,
  });
  private readonly informing = informJavaSessions();
  private readonly handingBack = vscode.debug.onDidReceiveDebugSessionCustomEvent(({ session, event }) => {
    if (event === NOT_OWN_BUILD && session.configuration.__jvmHotswap) void handBack(session);
  });

  constructor(private readonly server: Server) {}

  /** Whether a session of type `java` has started this JVM, or is about to attach to it. */
  isExpected(mainClass: string, { vmArgs }: StartedJvm): boolean {
    const port = Number(/address=(?:[^,\s]*:)?(\d+)/.exec(vmArgs)?.[1]);
    this.expected = this.expected.filter(({ until }) => until > Date.now());
    const at = this.expected.findIndex((program) => program.mainClass === mainClass || program.port === port);
    if (at >= 0) this.expected.splice(at, 1);
    return at >= 0;
  }

  private async resolve(folder: vscode.WorkspaceFolder | undefined, resolved: Configuration): Promise<Configuration> {
    // A restarted session still has the attributes that we added the last time.
    const given = resolved.__jvmHotswap ? { ...resolved, __jvmHotswap: undefined, debugServer: undefined } : resolved;
    const takeover = await this.takeOver(folder ?? folderOf(given), given);
    const { request, mainClass, port, noDebug } = given;
    if (request === 'attach') this.expected.push({ port, until: Date.now() + EXPECT_MS });
    else if (noDebug && !takeover)
      this.expected.push({ mainClass: mainClass?.replace(/^.*\//, ''), until: Date.now() + EXPECT_MS });
    return { ...given, ...takeover };
  }

  private async takeOver(
    folder: vscode.WorkspaceFolder | undefined,
    given: Configuration,
  ): Promise<object | undefined> {
    const isOff = consentTo('javaLaunches') === 'never' || given.debugServer !== undefined || !!given.__theirs;
    if (!folder || isOff || !(await shouldTakeOver(folder, given)) || !(await this.hasConsent())) return undefined;
    const classPath = [...(given.classPaths ?? []), ...(given.modulePaths ?? [])];
    const projectFolder = await this.server.projectOf(folder, classPath, 'This program runs without reloads.');
    if (projectFolder === undefined) return undefined;
    const { port, secret } = await (await this.server.start()).request('javaAdapter', {});
    return {
      debugServer: port,
      __jvmHotswap: { secret, projectFolder, findsAddresses: true, ...theirSettings() } satisfies Takeover,
    };
  }

  private async hasConsent(): Promise<boolean> {
    if (consentTo('javaLaunches') === 'always') return true;
    if (this.isPutOff) return false;
    const [yes, no] = ['Reload on Save', 'Never'];
    const detail =
      'JVM Hot Swap then runs and debugs the programs and tests that you start with the Java extensions, from the same configurations. The setting jvmHotswap.javaLaunches keeps your answer.';
    const choice = await vscode.window.showInformationMessage(
      'Reload your Java programs when you save?',
      { modal: true, detail },
      yes,
      no,
    );
    this.isPutOff = choice === undefined;
    if (choice) await setConsent('javaLaunches', choice === yes);
    return choice === yes;
  }

  dispose(): void {
    vscode.Disposable.from(this.provider, this.handingBack, this.informing).dispose();
  }
}

function folderOf({ cwd }: Configuration): vscode.WorkspaceFolder | undefined {
  const [only, ...others] = vscode.workspace.workspaceFolders ?? [];
  return (cwd && vscode.workspace.getWorkspaceFolder(vscode.Uri.file(cwd))) || (others.length === 0 ? only : undefined);
}
