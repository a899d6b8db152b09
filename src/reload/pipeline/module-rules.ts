// Edits are compiled on the class path, where everything is readable. For a program on the module path, the JVM is
// asked whether the module may access each package that an edit starts to use.
import { binaryName, packageOf } from '../../classfile/names';
import { Tag } from '../../classfile/raw';
import { declarationsOf } from '../../compiler/class-search';
import type { CodeBase } from '../../compiler/code-base';
import type { Edit } from '../../compiler/edit';
import type { Classes } from '../../compiler/javac';
import * as say from '../../diagnostics/catalogue';
import { type Finding } from '../../diagnostics/diagnostic';
import { moduleBarrier } from '../../jvm/project-loaders';
import type { Target } from '../../jvm/target';
import { descriptorOf } from '../../project/model';

function classesNamedIn(classes: Classes): string[] {
  return [...classes.values()].flatMap((bytes) => {
    const pool = declarationsOf(bytes).origin?.pool ?? [];
    return pool
      .flatMap((entry) => (entry?.tag === Tag.Class ? [pool[entry.a]?.text ?? '['] : []))
      .filter((name) => !name.startsWith('['));
  });
}

export async function moduleRefusals(edit: Edit, base: CodeBase, target: Target): Promise<Finding[]> {
  const findings: Finding[] = [];
  const modular = target.jvm.can.useModules
    ? [...edit.units.values()].filter(({ module }) => descriptorOf(module))
    : [];
  try {
    for (const unit of modular) {
      const [className] = unit.classes.keys();
      const known = new Set(
        classesNamedIn(base.units.get(unit.path)?.classes ?? (new Map() as Classes)).map(packageOf),
      );
      const own = [...base.classNames()].filter((name) => base.ownerOf(name)?.module === unit.module);
      const loadedClass = own.find((name) => target.jvm.classes.named(name).length > 0);
      const newlyUsed = new Map(
        classesNamedIn(unit.classes)
          .filter((name) => !known.has(packageOf(name)))
          .map((name) => [packageOf(name), name]),
      );
      for (const [home, name] of className && loadedClass ? newlyUsed : []) {
        // For a new class, the JVM is asked about an existing class of its package.
        const sample = edit.unitOf(name) ? [...base.classNames()].find((other) => packageOf(other) === home) : name;
        const barrier = await moduleBarrier(target, loadedClass ?? '', sample ?? name);
        if (barrier) findings.push(say.moduleForbids(className ?? '', binaryName(name), barrier));
      }
    }
  } finally {
    await target.invokeThread.release();
  }
  return findings;
}
