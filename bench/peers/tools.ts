// Each way of getting an edit into a running program, behind one shape.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { Child } from '../../test/support/child';
import type { Files } from '../../test/support/folder';
import { type Program, UTF8_ENV } from '../../test/support/program';
import { openWindow } from '../../test/support/window';
import { microsoft } from './microsoft';

export interface Tool {
  pid: number;
  /** The last keystroke. */
  type?(files: Files): Promise<unknown>;
  save(files: Files): Promise<unknown>;
  close(): Promise<unknown>;
}

const classOf = (files: Files) => Object.keys(files)[0].slice('src/'.length, -'.java'.length);

function child({ jdk, folder }: Program, tool: string, args: string[]) {
  const started = new Child(jdk.tool(tool), args, { cwd: folder.root, env: UTF8_ENV });
  onTestFinished(() => started.stop());
  return started;
}

export const TOOLS = {
  editor: (running: Program): Promise<Tool> => openWindow(running, running.port),

  async disk(running: Program): Promise<Tool> {
    const { cli } = await running.attach();
    return { pid: cli.process.pid!, save: (files) => running.save(files), close: () => cli.stop() };
  },

  microsoft,

  async resident(running: Program): Promise<Tool> {
    const java = child(running, 'java', [
      '-XX:+UseSerialGC',
      '-XX:TieredStopAtLevel=1',
      fileURLToPath(new URL('Resident.java', import.meta.url)),
      running.port,
    ]);
    await java.lines.next();
    const save = (files: Files) => (
      java.send(`${running.folder.write(files)[0]}\t${classOf(files).replaceAll('/', '.')}`),
      java.lines.next()
    );
    return { pid: java.process.pid!, save, close: () => java.stop() };
  },

  async jdb(running: Program): Promise<Tool> {
    const jdb = child(running, 'jdb', ['-attach', `127.0.0.1:${running.port}`]);
    await jdb.lines.next((line) => line.includes('Initializing'));
    const save = (files: Files) => {
      const [path] = running.folder.write(files);
      execFileSync(running.jdk.tool('javac'), ['-g', '-nowarn', '-cp', 'classes', '-d', 'classes', path], {
        cwd: running.folder.root,
        env: UTF8_ENV,
        stdio: 'pipe',
      });
      // jdb says nothing when it has redefined a class, so a second command follows.
      jdb.send(`redefine ${classOf(files).replaceAll('/', '.')} classes/${classOf(files)}.class\nversion`);
      return jdb.lines.next((line) => line.includes('This is jdb'));
    };
    return { pid: jdb.process.pid!, save, close: () => jdb.stop() };
  },
};
