/** `slabrt/codec`: JSON to and from structs, over bytes. */
export {};
