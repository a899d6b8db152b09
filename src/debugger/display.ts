// Formats values for display. The settings come from Microsoft's `java.debug.settings`, and have the same names.
import { binaryName, classOf } from '../classfile/names';
import { displayName } from '../diagnostics/wording';
import { BOXES } from '../graft/emit';
import type { Value } from '../jdwp/codec';

export interface Display {
  showHex?: boolean;
  /** False hides an object's `toString()` child. True also shows its text beside an expression's result. */
  showToString?: boolean;
  /** False hides a frame's Static scope. True also lists static fields under each object. */
  showStaticVariables?: boolean;
  showQualifiedNames?: boolean;
  /** False shows a collection's fields instead of its contents. */
  showLogicalStructure?: boolean;
  /** For this and `numericPrecision`, 0 means the default. */
  maxStringLength?: number;
  numericPrecision?: number;
}

const LONGEST_TEXT = 10_000;
const MOST_DECIMALS = 100;

export function primitiveText({ tag, bits }: Value, { showHex, numericPrecision = 0 }: Display): string {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64BE(bits);
  if (tag === 'Z') return String(bits !== 0n);
  if (tag === 'C') return `'${JSON.stringify(String.fromCharCode(Number(bits))).slice(1, -1)}'`;
  if (tag !== 'F' && tag !== 'D') {
    const width = { B: 8, S: 16, I: 32 }[tag] ?? 64;
    return showHex ? `0x${BigInt.asUintN(width, bits).toString(16)}` : String(BigInt.asIntN(width, bits));
  }
  const exact = tag === 'F' ? bytes.readFloatBE(4) : bytes.readDoubleBE();
  if (numericPrecision >= 1) return exact.toFixed(Math.min(numericPrecision, MOST_DECIMALS));
  const digits =
    tag === 'F' ? [6, 7, 8, 9].find((count) => Math.fround(Number(exact.toPrecision(count))) === exact) : undefined;
  return String(Number(exact.toPrecision(digits))).replace(/^-?\d+$/, '$&.0');
}

export function stringText(text: string, { maxStringLength = 0 }: Display): string {
  const longest = maxStringLength >= 1 ? maxStringLength : LONGEST_TEXT;
  return JSON.stringify(text.slice(0, longest)) + (text.length > longest ? `… (${text.length} characters)` : '');
}

export function typeText(descriptor: string, display: Display): string {
  if (descriptor.startsWith('[')) return `${typeText(descriptor.slice(1), display)}[]`;
  const primitive = BOXES[descriptor]?.[1];
  if (primitive) return primitive;
  const name = classOf(descriptor);
  const prefix = display.showQualifiedNames ? binaryName(name.slice(0, name.lastIndexOf('/') + 1)) : '';
  return (
    prefix +
    displayName(name)
      .replace(/\.?\$+Lambda.*/, ' lambda')
      .replace(/\.\$?HotSwap\d+/, '')
  );
}
