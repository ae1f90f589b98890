import * as geotiff from "geotiff";
import { servePool } from "lzwimg/geotiff";

servePool(geotiff);
