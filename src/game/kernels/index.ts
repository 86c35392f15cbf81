/** `slabrt/kernels`: vector code and threads over the columns. */
export {};
