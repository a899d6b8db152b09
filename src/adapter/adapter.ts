export class Adapter { ended = Promise.resolve(); shutdown(): void {} start(a: unknown, b: unknown): void {} }
