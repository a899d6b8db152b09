// Makes the JDK show grafted classes as their sources stand. Each hook goes in once, when a reload first needs it.
import { writeClass } from '../classfile/write-class';
import { ENUM_PATCHES } from '../graft/jdk/enums';
import { framePatches } from '../graft/jdk/frames';
import { type ClassPatch, patched } from '../graft/jdk/patching';
import { reflectionPatches } from '../graft/jdk/reflection';
import { SERIALIZATION_PATCHES } from '../graft/jdk/serialization';
import { RUNTIME_PREFIX } from '../graft/runtime-calls';
import { NULL } from '../jdwp/codec';
import { JdwpError } from '../jdwp/errors';
import type { LoadedType } from './class-index';
import { loadClass } from './define';
import { JavaException } from './invoker';
import type { Jvm } from './jvm';
import type { Runtime } from './runtime';

/** `frames` keeps companions out of stack traces. `reflection` includes the patches for serialization. */
export type Hook = 'reflection' | 'frames' | 'enums';

/** The runtime class that each hook's first patch calls. */
const CALLED: Record<Hook, string> = {
  reflection: 'HotSwapReflection',
  frames: 'HotSwapFrames',
  enums: 'HotSwapEnums',
};

export class JdkHooks {
  private readonly patches: Record<Hook, ClassPatch[]>;
  private readonly installed = new Map<Hook, boolean>();
  private readonly originals = new Map<string, Buffer | undefined>();

  constructor(private readonly target: { jvm: Jvm; runtime: Runtime }) {
    const { version } = target.jvm;
    this.patches = {
      reflection: [...reflectionPatches(version), ...SERIALIZATION_PATCHES],
      frames: framePatches(version),
      enums: ENUM_PATCHES,
    };
  }

  /** False if this JDK is not as the hook needs it. Nothing is changed then. */
  async install(hook: Hook): Promise<boolean> {
    const isIn = this.installed.get(hook) ?? ((await this.isIn(hook)) || (await this.apply(hook)));
    this.installed.set(hook, isIn);
    return isIn;
  }

  /** The patched form of a JDK class that has a hook. Installs the hook, since doing so later would undo a graft. */
  async bytesOf({ name, loader }: LoadedType): Promise<Buffer | undefined> {
    for (const hook of loader === NULL ? (Object.keys(this.patches) as Hook[]) : []) {
      const patch = this.patches[hook].find((candidate) => candidate.name === name);
      if (patch && (await this.install(hook))) return (await this.patchedFiles([patch]))[0];
    }
    return undefined;
  }

  /** Whether an earlier session has installed the hook. */
  private async isIn(hook: Hook): Promise<boolean> {
    const { jvm, runtime } = this.target;
    const [type] = jvm.classes.named(this.patches[hook][0]?.name ?? '');
    if (!type || !runtime.wasInJvm) return false;
    return (await jvm.jdwp.constantPool(type.id)).bytes.includes(CALLED[hook]);
  }

  /** Has the runtime check the JDK, and initialize the classes that the hook calls. */
  private async prepare(hook: Hook): Promise<boolean> {
    const invoker = await this.target.runtime.open();
    if (hook === 'enums') await invoker.call(`${RUNTIME_PREFIX}Enums`, 'prepare');
    if (hook !== 'reflection') return true;
    return (await invoker.call(`${RUNTIME_PREFIX}Reflection`, 'probe')).bits === NULL;
  }

  private async patchedFiles(patches: ClassPatch[]): Promise<(Buffer | undefined)[]> {
    const { originals } = this;
    if (patches.some(({ name }) => !originals.has(name))) {
      // A first graft needs these two together, and one request costs less than two.
      const wanted = originals.size > 0 ? patches : [...patches, ...this.patches.reflection, ...this.patches.frames];
      const names = [...new Set(wanted.map(({ name }) => name))];
      const files = await this.target.runtime.platformClassFiles(names);
      for (const [at, name] of names.entries()) originals.set(name, files[at]);
    }
    return patches.map((patch) => {
      const original = originals.get(patch.name);
      const changed = original && patched(original, patch);
      return changed && writeClass(changed);
    });
  }

  private async apply(hook: Hook): Promise<boolean> {
    const { jvm, runtime } = this.target;
    const patches = this.patches[hook];
    if (hook === 'reflection' && process.env.JVM_HOTSWAP_REFLECTION === 'off') return false;
    try {
      if (!(await this.prepare(hook))) return false;
      const files = await this.patchedFiles(patches);
      const batch = [];
      for (const [at, { name }] of patches.entries()) {
        const bytes = files[at];
        const type = bytes && (jvm.classes.named(name)[0] ?? (await loadClass(jvm, await runtime.open(), NULL, name)));
        if (!type) return false;
        batch.push({ type: type.id, bytes });
      }
      await jvm.jdwp.redefineClasses(batch);
      return true;
    } catch (error) {
      if (process.env.JVM_HOTSWAP_TRACE) console.error(error);
      if (error instanceof JdwpError || error instanceof JavaException) return false;
      throw error;
    }
  }
}
