/**
 * One-step selections computed from the definitions, and their replay on any selector. Internal.
 */
package org.detbs.cases;
