// The server process of an editor window. It speaks LSP, and hosts that window's debug adapters.
import { createConnection } from 'vscode-languageserver/node';
import { offersRestart } from '../diagnostics/codes';
import { findJdk } from '../project/jdk';
import { forgetBuild, type OpenOptions, openProject, projectAround } from '../project/open-project';
import { findMainClasses, listSources } from '../project/source-scan';
import { localJvms } from '../session/discovery/local-jvms';
import { diagnose } from '../session/doctor';
import type { Surroundings } from '../session/session';
import { Adapters } from './adapters';
import { Programs } from './programs';
import { Peer, type Settings } from './protocol';

/** How long to wait for the next file of what may be a Save All. */
const SAVE_ALL_GAP_MS = 150;

const connection = createConnection();
const peer = new Peer(connection);
const programs = new Programs(connection);
let imports = new AbortController();
const adapters = new Adapters(programs);

const importing = (): Surroundings => ({
  ...programs.surroundings(),
  cancel: imports.signal,
  progress: (message) => void peer.notify('importProgress', { message }),
});

const opening = async (): Promise<OpenOptions> => ({
  ...importing(),
  jdk: await findJdk(programs.surroundings().javaHome),
});

async function mainClasses(folder: string): Promise<{ name: string; path: string }[]> {
  const project = await openProject(folder, await opening());
  return (await findMainClasses(project)).map(({ name, path }) => ({ name, path }));
}

connection.onInitialize(({ initializationOptions }) => {
  programs.configure(initializationOptions as Settings);
  return { capabilities: {} };
});
peer.onNotification('settings', (settings) => programs.configure(settings));
peer.onNotification('cancelImports', () => {
  imports.abort();
  imports = new AbortController();
});
peer.onNotification('drafts', ({ drafts }) =>
  programs.reloaders.forEach((reloader) => void reloader.drafts.update(drafts)),
);
peer.onNotification('willSave', ({ path }) => programs.reloaders.forEach((reloader) => reloader.willSave(path)));
peer.onNotification('didSave', ({ path, kind, othersDirty }) => {
  for (const reloader of programs.reloaders) reloader.didSave(path, kind, othersDirty ? SAVE_ALL_GAP_MS : 0);
});
peer.onRequest('adapterPipe', () => adapters.pipe());
peer.onRequest('javaAdapter', () => adapters.portForJava());
peer.onRequest('projectOf', async ({ folder, classPath }) => {
  const project = await projectAround(folder, classPath, await opening());
  if ((await listSources(project)).length + project.classSources.length === 0)
    throw new Error(`There are no Java sources in ${project.root}.`);
  return project.root;
});
peer.onRequest('carryOut', ({ order, ...choice }) =>
  Promise.all(programs.all.map((program) => program.carryOut(order, choice))),
);
peer.onRequest('apply', (choice) => Promise.all(programs.all.map((program) => program.apply(choice))));
peer.onRequest('reload', () => Promise.all(programs.all.map((program) => program.reloadNow())));
peer.onRequest('restart', ({ file }) => {
  const behind = programs.all.filter(({ session: { reloader } }) =>
    [...reloader.diagnostics, ...reloader.drafts.diagnostics].some(
      (problem) => offersRestart(problem) && (file === undefined || problem.file === reloader.ownPath(file)),
    ),
  );
  return Promise.all((behind.length > 0 ? behind : programs.all).map((program) => program.restart()));
});
peer.onRequest('mainClasses', ({ folder }) => mainClasses(folder));
peer.onRequest('doctor', async ({ folder, reread }) => {
  if (reread) forgetBuild(folder);
  return (await diagnose(folder, importing())).text;
});
peer.onRequest('localJvms', () => findJdk(programs.surroundings().javaHome).then((jdk) => localJvms(jdk)));
connection.onShutdown(() => adapters.close());

// A fault in one session must not take the window's other programs with it.
process.on('unhandledRejection', (error) =>
  connection.console.error(error instanceof Error ? (error.stack ?? '') : String(error)),
);
connection.listen();
