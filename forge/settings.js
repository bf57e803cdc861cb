// `countersign forge init` writes an instance's own values in place of this file.
export const pathPrefix = "";
export const revision = "";
