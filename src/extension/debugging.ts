// Fills in debug configurations, and connects VS Code to an adapter in the server.
import * as vscode from 'vscode';
import { isInside } from '../project/model';
import { messageOf } from '../project/setup-error';
import { describeJvm } from '../session/discovery/started-jvms';
import { programIn } from '../session/discovery/workspace-jvms';
import type { Server } from './server';

export const TYPE = 'jvm-hotswap';
/** F5 asks which debugger to use if two register for Java, so this type does so only without Microsoft's extension. */
const DEFAULT_TYPE = 'jvm-hotswap-default';

/** A session of type `java` may be ours too. */
export const isOurs = ({ type, configuration }: vscode.DebugSession): boolean =>
  type === TYPE || !!configuration.__jvmHotswap;

const launchOf = (mainClass: string): vscode.DebugConfiguration => ({
  type: TYPE,
  request: 'launch',
  name: mainClass.slice(mainClass.lastIndexOf('.') + 1),
  mainClass,
});

function folderOfOpenFile(): vscode.WorkspaceFolder | undefined {
  const open = vscode.window.activeTextEditor?.document.uri;
  return open && vscode.workspace.getWorkspaceFolder(open);
}

const mainClassesIn = (server: Server, folder: string): Promise<{ name: string; path: string }[]> =>
  server.importing((peer) => peer.request('mainClasses', { folder }));

async function pickMainClass(server: Server, folder: string): Promise<string | undefined> {
  const found = await mainClassesIn(server, folder);
  if (found.length === 0) throw new Error(`No class in ${folder} has a main method; add one, or run Attach to JVM.`);
  const open = vscode.window.activeTextEditor?.document.uri.fsPath;
  const inOpenFile = found.filter(({ path }) => path === open);
  const [only, ...others] = inOpenFile.length > 0 ? inOpenFile : found;
  if (others.length === 0) return only?.name;
  const items = found
    .toSorted((a, b) => Number(b.path === open) - Number(a.path === open))
    .map(({ name, path }) => ({ label: name, description: vscode.workspace.asRelativePath(path) }));
  return (
    await vscode.window.showQuickPick(items, { placeHolder: 'Choose the class to run', matchOnDescription: true })
  )?.label;
}

async function pickJvm(server: Server): Promise<{ pid: number; label: string } | undefined> {
  const jvms = await (await server.start()).request('localJvms', {});
  if (jvms.length === 0) throw new Error('No JVM of yours is running; start one, or press F5.');
  const items = jvms
    .toSorted((a, b) => Number(b.hasPort) - Number(a.hasPort))
    .map(({ mainClass, pid, port, hasPort }) => ({
      label: mainClass,
      description: `process ${pid}, ${port ? `port ${port}` : hasPort ? 'a debug port' : 'no debug port: reloads, but no breakpoints'}`,
      pid,
    }));
  return vscode.window.showQuickPick(items, { placeHolder: 'Choose the JVM to attach to', matchOnDescription: true });
}

/** A workspace folder may hold several projects. `paths` are classes or sources of the wanted project. */
const projectIn = (server: Server, folder: string, paths: string[]): Promise<string> =>
  server.importing((peer) => peer.request('projectOf', { folder, classPath: paths }));

async function projectOfOpenFile(server: Server, folder: string): Promise<string> {
  const open = vscode.window.activeTextEditor?.document.uri.fsPath;
  return open && isInside(folder, open) ? projectIn(server, folder, [open]).catch(() => folder) : folder;
}

async function projectOfJvm(server: Server, folder: string, pid: number): Promise<string> {
  const jvm = describeJvm(pid);
  const program = jvm && (await programIn(folder, jvm));
  return program ? projectIn(server, folder, program.classPath) : projectOfOpenFile(server, folder);
}

async function complete(
  server: Server,
  folder: vscode.WorkspaceFolder | undefined,
  given: vscode.DebugConfiguration,
): Promise<vscode.DebugConfiguration | undefined> {
  const named = given.cwd as string | undefined;
  // Only a launch.json entry has a name at this point, and its project does not depend on the open file.
  const isFromLaunchJson = !!given.name;
  const top =
    named ?? ((isFromLaunchJson || given.request === 'attach' ? undefined : folderOfOpenFile()) ?? folder)?.uri.fsPath;
  if (!top) throw new Error('JVM Hot Swap needs a project; open its folder first.');
  if (given.request === 'attach') {
    if (given.port !== undefined || given.processId !== undefined) return { ...given, cwd: top };
    const jvm = await pickJvm(server);
    const cwd = jvm && (named ?? (await projectOfJvm(server, top, jvm.pid)));
    return jvm && { ...given, cwd, processId: jvm.pid, name: given.name || jvm.label };
  }
  const cwd = named ?? (isFromLaunchJson ? top : await projectOfOpenFile(server, top));
  const mainClass = (given.mainClass as string | undefined) || (await pickMainClass(server, cwd));
  if (!mainClass) return undefined;
  // The debug console would open over the terminal that has the program's output.
  const panel =
    given.console === 'internalConsole' ? {} : { console: 'integratedTerminal', internalConsoleOptions: 'neverOpen' };
  return { ...panel, ...given, cwd, mainClass, name: given.name || launchOf(mainClass).name };
}

async function attachToJvm(): Promise<void> {
  const { workspaceFolders = [] } = vscode.workspace;
  const known = workspaceFolders.length > 1 ? folderOfOpenFile() : workspaceFolders[0];
  const folder =
    known ?? (await vscode.window.showWorkspaceFolderPick({ placeHolder: "Choose the program's project" }));
  if (folder) await vscode.debug.startDebugging(folder, { type: TYPE, request: 'attach', name: '' });
}

/** Without a launch.json, F5 gives an empty configuration. */
const resolveDebugConfiguration = (_: unknown, given: vscode.DebugConfiguration): vscode.DebugConfiguration =>
  given.request ? { ...given, type: TYPE } : { ...given, type: TYPE, request: 'launch', name: '' };

export function registerDebugging(server: Server, log: vscode.LogOutputChannel): vscode.Disposable {
  const provideDebugConfigurations = async (folder?: vscode.WorkspaceFolder): Promise<vscode.DebugConfiguration[]> => {
    const found = folder
      ? await mainClassesIn(server, folder.uri.fsPath).catch((error: unknown) => (log.warn(messageOf(error)), []))
      : [];
    return [...found.map(({ name }) => launchOf(name)), { type: TYPE, request: 'attach', name: 'Attach to a JVM' }];
  };
  return vscode.Disposable.from(
    vscode.commands.registerCommand('jvmHotswap.attach', attachToJvm),
    vscode.debug.registerDebugConfigurationProvider(
      TYPE,
      { provideDebugConfigurations },
      vscode.DebugConfigurationProviderTriggerKind.Dynamic,
    ),
    vscode.debug.registerDebugConfigurationProvider(DEFAULT_TYPE, {
      provideDebugConfigurations,
      resolveDebugConfiguration,
    }),
    vscode.debug.registerDebugConfigurationProvider(TYPE, {
      provideDebugConfigurations,
      resolveDebugConfiguration,
      resolveDebugConfigurationWithSubstitutedVariables: (folder, given) => complete(server, folder, given),
    }),
    vscode.debug.registerDebugAdapterDescriptorFactory(TYPE, {
      createDebugAdapterDescriptor: async () =>
        new vscode.DebugAdapterNamedPipeServer(await (await server.start()).request('adapterPipe', {})),
    }),
  );
}
