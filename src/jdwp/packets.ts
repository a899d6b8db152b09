// JDWP framing: an 11-byte header with the length, an id, flags, and a command or an error code.
import { ConnectionError } from './errors';

export type Packet =
  | { kind: 'command'; id: number; set: number; command: number; data: Buffer }
  | { kind: 'reply'; id: number; error: number; data: Buffer };

const HEADER = 11;
const REPLY_FLAG = 0x80;
const MAX_PACKET = 256 * 1024 * 1024;

export function encodePacket(packet: Packet): Buffer {
  const header = Buffer.alloc(HEADER);
  header.writeUInt32BE(HEADER + packet.data.length, 0);
  header.writeUInt32BE(packet.id, 4);
  header[8] = packet.kind === 'reply' ? REPLY_FLAG : 0;
  header.writeUInt16BE(packet.kind === 'reply' ? packet.error : (packet.set << 8) | packet.command, 9);
  return Buffer.concat([header, packet.data]);
}

/** Puts packets together from chunks that may end anywhere. */
export class PacketDecoder {
  private chunks: Buffer[] = [];
  private size = 0;
  private needed = HEADER;

  push(chunk: Buffer): Packet[] {
    this.chunks.push(chunk);
    this.size += chunk.length;
    if (this.size < this.needed) return [];
    let rest = Buffer.concat(this.chunks);
    const packets: Packet[] = [];
    for (this.needed = HEADER; rest.length >= HEADER;) {
      const length = rest.readUInt32BE(0);
      if (length < HEADER || length > MAX_PACKET) {
        throw new ConnectionError('not-jdwp', `The JVM sent a packet that claims to be ${length} bytes long.`);
      }
      if (rest.length < length) {
        this.needed = length;
        break;
      }
      const [id, data] = [rest.readUInt32BE(4), rest.subarray(HEADER, length)];
      packets.push(
        rest.readUInt8(8) & REPLY_FLAG
          ? { kind: 'reply', id, error: rest.readUInt16BE(9), data }
          : { kind: 'command', id, set: rest.readUInt8(9), command: rest.readUInt8(10), data },
      );
      rest = rest.subarray(length);
    }
    [this.chunks, this.size] = [[rest], rest.length];
    return packets;
  }
}
