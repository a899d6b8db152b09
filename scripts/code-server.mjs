// VS Code in a browser, for machines without the desktop one. It is installed into the user's cache, as it takes 800 MB.
import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';

const VERSION = '4.139.1';
const NODE = { name: `node-${process.platform}-${process.arch}`, version: '24.21.0' };

export const toolCache = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'jvm-hotswap');
const folder = join(toolCache, `code-server-${VERSION}`);
const node = join(folder, 'node_modules', NODE.name, 'bin', 'node');
const entry = join(folder, 'node_modules', 'code-server', 'out', 'node', 'entry.js');

/** Several processes may do this at once. Each fills a folder of its own, and the first to finish moves it into place. */
export async function installCodeServer() {
  const isInstalled = () => existsSync(join(folder, 'installed'));
  if (isInstalled()) return;
  console.log(`Installing code-server into ${folder}`);
  const partial = `${folder}.${process.pid}`;
  mkdirSync(partial, { recursive: true });
  try {
    writeFileSync(join(partial, 'package.json'), '{"private":true}');
    const install = (cwd, ...args) => execa('npm', ['install', '--ignore-scripts', ...args], { cwd });
    await install(partial, '-E', `code-server@${VERSION}`, `${NODE.name}@${NODE.version}`);
    const vscode = join(partial, 'node_modules', 'code-server', 'lib', 'vscode');
    await install(vscode, '--omit=dev');
    await install(join(vscode, 'extensions'), '--omit=dev');
    writeFileSync(join(partial, 'installed'), '');
    if (isInstalled()) return;
    rmSync(folder, { recursive: true, force: true });
    renameSync(partial, folder);
  } finally {
    rmSync(partial, { recursive: true, force: true });
  }
}

const SETTINGS = {
  'files.autoSave': 'off',
  'workbench.startupEditor': 'none',
  'chat.disableAIFeatures': true,
  'workbench.secondarySideBar.defaultVisibility': 'hidden',
};

/** Keeps all its state under `home`, and listens on loopback. Without a password, anyone on this machine gets in. */
export async function startCodeServer({ home, vsix, password, settings = {}, args = [], env = {} }) {
  await installCodeServer();
  const settingsFile = join(home, 'data', 'User', 'settings.json');
  mkdirSync(join(settingsFile, '..'), { recursive: true });
  if (!existsSync(settingsFile)) writeFileSync(settingsFile, JSON.stringify({ ...SETTINGS, ...settings }));
  const folders = [
    '--config',
    join(home, 'config.yaml'),
    '--user-data-dir',
    join(home, 'data'),
    '--extensions-dir',
    join(home, 'extensions'),
  ];
  const common = [entry, ...folders, '--disable-telemetry', '--disable-update-check'];
  const options = {
    env: { EXTENSIONS_GALLERY: '{}', XDG_DATA_HOME: home, PASSWORD: password, VSCODE_IPC_HOOK_CLI: undefined, ...env },
  };
  if (vsix) await execa(node, [...common, '--install-extension', vsix, '--force'], options);

  const serving = ['--bind-addr', '127.0.0.1:0', '--auth', password ? 'password' : 'none', '--disable-proxy', ...args];
  const server = execa(node, [...common, ...serving], {
    ...options,
    detached: true,
    reject: false,
    all: true,
    buffer: false,
  });
  let output = '';
  const url = await new Promise((resolve, reject) => {
    server.all.on('data', (text) => {
      const found = /listening on (http:\S+)\s/.exec((output = (output + text).slice(-10_000)));
      if (found) resolve(found[1]);
    });
    server.then(() => reject(new Error(`code-server did not start:\n${output}`)));
  });
  const stop = async () => {
    try {
      process.kill(-server.pid, 'SIGTERM');
    } catch {
      // It has ended already.
    }
    await server;
  };
  return { url, stop };
}
