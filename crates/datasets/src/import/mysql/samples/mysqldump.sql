/*M!999999\- enable the sandbox mode */
-- MariaDB dump 10.19  Distrib 10.11.6-MariaDB, for debian-linux-gnu (x86_64)
/*!40101 SET NAMES utf8mb4 */;
/*!40101 SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO' */;
CREATE DATABASE /*!32312 IF NOT EXISTS*/ `zoo` /*!40100 DEFAULT CHARACTER SET utf8mb4 */;
USE `zoo`;

DROP TABLE IF EXISTS `animal`;
CREATE TABLE `animal` (
  `id` int(10) unsigned NOT NULL AUTO_INCREMENT,
  `name` varchar(40) NOT NULL COMMENT 'what the keeper''s sign says; not null, (unique)',
  `tag` char(6) CHARACTER SET ascii COLLATE ascii_bin DEFAULT NULL,
  `diet` enum('meat','plants','it''s complicated') NOT NULL DEFAULT 'plants',
  `kilos` decimal(7,2) DEFAULT -1.00 CHECK (`kilos` <> 0),
  `pounds` double GENERATED ALWAYS AS (`kilos` * 11 / 5) VIRTUAL,
  `tame` bit(1) NOT NULL DEFAULT b'0',
  `photo` blob DEFAULT NULL,
  /*!50705 `home` point */ /*!80003 SRID 0 */ /*!50705 NOT NULL,*/
  `pen` smallint DEFAULT NULL,
  `fed` timestamp NOT NULL DEFAULT current_timestamp() ON UPDATE current_timestamp(),
  PRIMARY KEY (`id`) USING BTREE,
  UNIQUE KEY `by_name` (`name`(20)),
  FULLTEXT KEY `words` (`name`),
  CONSTRAINT `lives_in` FOREIGN KEY (`pen`) REFERENCES `pen` (`id`) ON DELETE SET NULL
) ENGINE=InnoDB AUTO_INCREMENT=3 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;

LOCK TABLES `animal` WRITE;
/*!40000 ALTER TABLE `animal` DISABLE KEYS */;
INSERT INTO `animal` VALUES
(0,'Zoë \"Z\" O\'Hare;\n-- /* \\','ab','it\'s complicated',10.00,22,'\0',_binary 'a\0\Z',0x0001,1,'2024-01-31 08:00:00'),
(2,'Bo','AB','meat',-2.5e1,NULL,b'1',0xFF,/*!50705 X'02',*/NULL,'0000-00-00 00:00:00');
/*!40000 ALTER TABLE `animal` ENABLE KEYS */;
UNLOCK TABLES;

/*!50003 SET @saved_cs_client = @@character_set_client */ ;
/*!50003 SET character_set_client = latin1 */ ;
/*!50003 SET @saved_sql_mode = @@sql_mode */ ;
/*!50003 SET sql_mode = 'NO_BACKSLASH_ESCAPES' */ ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50017 DEFINER=`root`@`%`*/ /*!50003 TRIGGER `welcome` AFTER INSERT ON `animal`
FOR EACH ROW BEGIN
  SET @path = 'C:\'; INSERT INTO pen VALUES (99, 'never');
END */;;
DELIMITER ;
/*!50003 SET sql_mode = @saved_sql_mode */ ;
/*!50003 SET character_set_client = @saved_cs_client */ ;

/*!50001 CREATE TABLE `census` (`label` tinyint NOT NULL) ENGINE=MyISAM */;
/*!50001 CREATE VIEW `crowded` AS SELECT 1 AS `label` */;

CREATE TABLE `pen` (
  `id` smallint NOT NULL,
  `label` text,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB
/*!50100 PARTITION BY RANGE (`id`) (PARTITION p0 VALUES LESS THAN MAXVALUE ENGINE = InnoDB) */;
INSERT INTO `pen` VALUES (1,'Hares\' field');

/*!50001 DROP VIEW IF EXISTS `crowded`*/;
/*!50001 CREATE ALGORITHM=UNDEFINED */
/*!50013 DEFINER=`root`@`localhost` SQL SECURITY DEFINER */
/*!50001 VIEW `crowded` AS select `census`.`label` AS `label` from `census` where `census`.`share` > 0.4 */
/*!50002 WITH CASCADED CHECK OPTION */;
/*!50001 DROP TABLE IF EXISTS `census`*/;
/*!50001 CREATE VIEW `census` AS select concat(_utf8mb4'pen ',`zoo`.`p`.`id`) AS `label`,count(0) / 2 AS `share`
  from (`zoo`.`animal` `a` left join `zoo`.`pen` `p` on(`a`.`pen` = `p`.`id`)) group by `p`.`id` */;
/*!50001 CREATE VIEW `roll` AS select group_concat(`name` separator ', ') AS `names` from `animal` */;
-- Dump completed on 2024-02-01 10:00:00
