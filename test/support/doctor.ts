import { execa } from 'execa';
import { CLI } from './cli';
import type { Folder } from './folder';
import { defaultJdk } from './jdks';
import { UTF8_ENV } from './program';

export const doctor = (folder: Folder, env: NodeJS.ProcessEnv = {}, ...flags: string[]) =>
  execa(process.execPath, [CLI, 'doctor', ...flags, folder.root], {
    env: { ...UTF8_ENV, JAVA_HOME: defaultJdk.home, ...env },
    reject: false,
  });
