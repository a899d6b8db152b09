// The compiler's part of the product, in this process and with no program behind it. The working folder is its source root.
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { CodeBase } from '../../src/compiler/code-base';
import { Javac } from '../../src/compiler/javac';
import { defaultJdk } from './jdks';

vi.mock('../../src/project/places', async (original) => ({
  ...(await original()),
  bundledFile: (name: string) => join(process.cwd(), 'dist', name),
}));

export function codeBase() {
  const project = { modules: [{ name: 'm', sourceRoots: [process.cwd()] }], packages: { include: [], exclude: [] } };
  const options = ['-proc:none', '-g', '-nowarn', '-Xmaxerrs', '1000', '-XDshould-stop.ifError=FLOW'];
  const base = new CodeBase(project, new Javac(defaultJdk, () => ({ options, classPath: [] })));
  onTestFinished(() => base.close());
  return base;
}
