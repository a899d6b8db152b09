// One process for each editor window: it speaks LSP, and hosts that window's debug adapters.
import { createConnection } from 'vscode-languageserver/node';
import { offersRestart } from '../diagnostics/codes';
import { findJdk } from '../project/jdk';
import { forgetBuild, openProject } from '../project/open-project';
import { findMainClasses } from '../project/source-scan';
import { diagnose } from '../session/doctor';
import { localJvms } from '../session/local-jvms';
import type { Surroundings } from '../session/session';
import { type AdapterServer, serveAdapters } from './adapter-pipe';
import { Programs } from './programs';
import { Peer, type Settings } from './protocol';

/** How long to wait for the next file of what may be a Save All. */
const SAVE_ALL_GAP_MS = 150;

const connection = createConnection();
const peer = new Peer(connection);
const programs = new Programs(connection);
let imports = new AbortController();
let adapters: Promise<AdapterServer> | undefined;

const importing = (): Surroundings => ({
  ...programs.surroundings(),
  cancel: imports.signal,
  progress: (message) => void peer.tell('importProgress', { message }),
});

async function mainClasses(folder: string): Promise<{ name: string; path: string }[]> {
  const surroundings = importing();
  const project = await openProject(folder, { ...surroundings, jdk: await findJdk(surroundings.javaHome) });
  return (await findMainClasses(project)).map(({ name, path }) => ({ name, path }));
}

connection.onInitialize(({ initializationOptions }) => {
  programs.configure(initializationOptions as Settings);
  return { capabilities: {} };
});
peer.hear('settings', (settings) => programs.configure(settings));
peer.hear('cancelImports', () => {
  imports.abort();
  imports = new AbortController();
});
peer.hear('drafts', ({ drafts }) => programs.reloaders.forEach((reloader) => void reloader.drafts.update(drafts)));
peer.hear('willSave', ({ path }) => programs.reloaders.forEach((reloader) => reloader.willSave(path)));
peer.hear('didSave', ({ path, kind, othersDirty }) => {
  programs.saved(path);
  for (const reloader of programs.reloaders) reloader.didSave(path, kind, othersDirty ? SAVE_ALL_GAP_MS : 0);
});
peer.answer('adapterPipe', async () => (await (adapters ??= serveAdapters(programs))).path);
peer.answer('reload', () => Promise.all(programs.all.map((program) => program.reloadNow())));
peer.answer('restart', ({ file }) => {
  const behind = programs.all.filter(({ session: { reloader } }) =>
    reloader.diagnostics.some(
      (one) => offersRestart(one) && (file === undefined || one.file === reloader.ownPath(file)),
    ),
  );
  return Promise.all((behind.length > 0 ? behind : programs.all).map((program) => program.restart()));
});
peer.answer('mainClasses', ({ folder }) => mainClasses(folder));
peer.answer('doctor', async ({ folder, reread }) => {
  if (reread) forgetBuild(folder);
  return (await diagnose(folder, importing())).text;
});
peer.answer('localJvms', () => findJdk(programs.surroundings().javaHome).then((jdk) => localJvms(jdk)));
connection.onShutdown(async () => (await adapters)?.close());

// A fault in one session must not take the window's other programs with it.
process.on('unhandledRejection', (error) =>
  connection.console.error(error instanceof Error ? (error.stack ?? '') : String(error)),
);
connection.listen();
